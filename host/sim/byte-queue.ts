/** Bytes on a wire, each with its time and baud rate. It grows as needed; its users bound it. */
export class ByteQueue {
  length = 0;
  private head = 0;
  private entries = new Float64Array(3 * 256);

  /** Infinity when the queue is empty. */
  get firstS(): number {
    return this.length > 0 ? this.entries[this.head + 1] : Infinity;
  }

  get firstBaud(): number {
    return this.entries[this.head + 2];
  }

  push(byte: number, atS: number, baud: number): void {
    if (3 * this.length === this.entries.length) {
      const larger = new Float64Array(2 * this.entries.length);
      larger.set(this.entries.subarray(this.head));
      larger.set(this.entries.subarray(0, this.head), this.entries.length - this.head);
      this.entries = larger;
      this.head = 0;
    }
    const index = (this.head + 3 * this.length++) % this.entries.length;
    this.entries[index] = byte;
    this.entries[index + 1] = atS;
    this.entries[index + 2] = baud;
  }

  shift(): number {
    const byte = this.entries[this.head];
    this.head = (this.head + 3) % this.entries.length;
    this.length--;
    return byte;
  }

  clear(): void {
    this.length = 0;
  }
}
