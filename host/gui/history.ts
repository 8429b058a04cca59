/** The newest items of a stream. Each reader keeps a cursor, so a slow one costs no memory. */
export class History<T> {
  private readonly items: T[] = [];
  private pushed = 0;

  constructor(private readonly capacity: number) {}

  /** The cursor of a reader that has seen everything. */
  get end(): number {
    return this.pushed;
  }

  get last(): T | undefined {
    return this.pushed === 0 ? undefined : this.items[(this.pushed - 1) % this.capacity];
  }

  push(item: T): void {
    this.items[this.pushed++ % this.capacity] = item;
  }

  /** What came after `cursor` and is still kept, oldest first. */
  since(cursor: number): T[] {
    const items: T[] = [];
    for (let i = Math.max(cursor, this.pushed - this.capacity); i < this.pushed; i++) {
      items.push(this.items[i % this.capacity]);
    }
    return items;
  }
}
