import type { Readable, Writable } from 'node:stream';
import { TextDecoder } from 'node:util';
import { cancelledError, onAbort } from '../base/clock.js';
import type { Progress } from '../network/types.js';
import { progressText, safeLines } from './format.js';
import type { Prompt, Screen } from './screen.js';
import { LONGEST_LINE } from './words.js';

export interface Streams {
  input: Readable;
  output: Writable;
  errors: Writable;
}

/** Windows shells write scripts in UTF-16. No script in UTF-8 starts with 0xFE or 0xFF. */
function encodingOf([first]: Buffer): string {
  if (first === 0xff) return 'utf-16le';
  return first === 0xfe ? 'utf-16be' : 'utf-8';
}

/** A line that is too long is cut, but stays too long, so that it is refused. */
async function* linesOf(input: Readable): AsyncGenerator<string, undefined> {
  let decoder: TextDecoder | undefined;
  let rest = '';
  let endedInReturn = false;
  for await (const chunk of input as AsyncIterable<Buffer>) {
    decoder ??= new TextDecoder(encodingOf(chunk));
    const text = decoder.decode(chunk, { stream: true });
    const lines = (rest + (endedInReturn ? text.replace(/^\n/, '') : text)).split(/\r\n?|\n/);
    endedInReturn = text.endsWith('\r');
    rest = (lines.pop() ?? '').slice(0, LONGEST_LINE + 1);
    yield* lines;
  }
  if (rest) yield rest;
}

/** A script or another program: no prompts, and no escape sequences. */
export class Pipes implements Screen {
  readonly isTerminal = false;
  lineNumber = 0;
  private lines: AsyncGenerator<string, undefined> | undefined;
  private again: string | undefined;
  private step: string | undefined;

  constructor(private readonly streams: Streams) {}

  async read({ signal }: Prompt): Promise<string | undefined> {
    const line = this.again ?? (await this.next(signal));
    this.again = undefined;
    if (line !== undefined) this.lineNumber++;
    return line;
  }

  unread(line: string): void {
    this.again = line;
    this.lineNumber--;
  }

  print(text: string): void {
    this.streams.output.write(safeLines(text));
  }

  tell(text: string): void {
    this.streams.errors.write(safeLines(text));
  }

  /** One line for each step, not for each count. */
  progress(progress: Progress | undefined): void {
    if (progress && progress.text !== this.step) this.tell(progressText(progress));
    this.step = progress?.text;
  }

  clear(): void {}

  close(): void {
    if (this.lines) this.streams.input.destroy();
  }

  private next(signal: AbortSignal): Promise<string | undefined> {
    const lines = (this.lines ??= linesOf(this.streams.input));
    return new Promise((resolve, reject) => {
      const abort = (): void => reject(cancelledError());
      if (signal.aborted) return abort();
      onAbort(signal, abort);
      void lines
        .next()
        .then(({ value }) => resolve(value), reject)
        .finally(() => signal.removeEventListener('abort', abort));
    });
  }
}
