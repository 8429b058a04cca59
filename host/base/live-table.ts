/** A table that a terminal shows in place, again and again. */

export interface TableStream {
  write(text: string): unknown;
  readonly isTTY?: boolean;
  readonly rows?: number;
  readonly writableNeedDrain?: boolean;
}

const WRAP_OFF = '\x1b[?7l';
const WRAP_ON = '\x1b[?7h';

/** A file or pipe gets each table after the last. A reader that is behind misses some. */
export class LiveTable {
  private shownLines = 0;

  constructor(private readonly stream: TableStream) {}

  /** The most lines that can be erased again. */
  get maxLines(): number {
    return this.stream.isTTY ? Math.max(1, (this.stream.rows || 24) - 1) : Infinity;
  }

  show(text: string): void {
    const { stream } = this;
    if (stream.writableNeedDrain) return;
    if (!stream.isTTY) return void stream.write(`${text}\n\n`);
    const lines = text.split('\n').slice(0, this.maxLines);
    // With wrapping off, each line takes one row however narrow the window is.
    stream.write(`${this.erasure()}${WRAP_OFF}${lines.join('\n')}\n${WRAP_ON}`);
    this.shownLines = lines.length;
  }

  /** Call this before anything else is written to the same terminal. */
  clear(): void {
    if (this.shownLines > 0) this.stream.write(this.erasure());
    this.shownLines = 0;
  }

  private erasure(): string {
    return this.shownLines > 0 ? `\x1b[${this.shownLines}A\r\x1b[J` : '';
  }
}
