/** The newest items of a stream. Each reader keeps a cursor, so a slow one costs no memory. */
export class History<T> {
  readonly #items: T[] = [];
  #end = 0;

  constructor(private readonly capacity: number) {}

  /** The cursor of a reader that has seen everything. */
  get end(): number {
    return this.#end;
  }

  get last(): T | undefined {
    return this.#end === 0 ? undefined : this.#items[(this.#end - 1) % this.capacity];
  }

  push(item: T): void {
    this.#items[this.#end++ % this.capacity] = item;
  }

  /** What came after `cursor` and is still kept, oldest first. */
  since(cursor: number): T[] {
    const items: T[] = [];
    for (let i = Math.max(cursor, this.#end - this.capacity); i < this.#end; i++) {
      items.push(this.#items[i % this.capacity]);
    }
    return items;
  }
}
