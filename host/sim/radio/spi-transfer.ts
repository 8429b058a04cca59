/** What the chip has made of the bytes since chip select fell (UM 2.2.1). */
export class SpiTransfer {
  writing = false;
  file = 0;
  offset = 0;
  /** Data bytes so far, either way. */
  length = 0;
  headerBytes = 0;
  readonly written = new Uint8Array(1024);
  private inHeader = true;

  begin(): void {
    this.headerBytes = this.length = 0;
    this.inHeader = true;
    this.writing = false;
  }

  /** Takes the header and written data, and returns where a read's data begins; else `count`. */
  take(bytes: Uint8Array, count: number): number {
    let index = 0;
    for (; index < count && (this.inHeader || this.writing); index++) {
      if (this.inHeader) this.takeHeaderByte(bytes[index]);
      else this.written[this.length++ & 1023] = bytes[index];
      bytes[index] = 0;
    }
    return index;
  }

  /** Fills the rest of a read from the register file. Beyond its end there are zeros. */
  answer(file: Uint8Array, bytes: Uint8Array, from: number, count: number): void {
    const shift = this.offset + this.length - from;
    for (let i = from; i < count; i++) bytes[i] = i + shift < file.length ? file[i + shift] : 0;
    this.length += count - from;
  }

  /** What was written to the first four bytes of the file; bytes not written count as zero. */
  writtenBits(): number {
    const { offset, length, written } = this;
    let bits = 0;
    for (let i = 0; i < length && offset + i < 4; i++) bits |= written[i] << (8 * (offset + i));
    return bits;
  }

  private takeHeaderByte(byte: number): void {
    if (this.headerBytes === 0) {
      this.writing = byte >= 0x80;
      this.file = byte & 0x3f;
      this.offset = 0;
      this.inHeader = (byte & 0x40) !== 0;
    } else if (this.headerBytes === 1) {
      this.offset = byte & 0x7f;
      this.inHeader = byte >= 0x80;
    } else {
      this.offset |= byte << 7;
      this.inHeader = false;
    }
    this.headerBytes++;
  }
}
