import { createWriteStream, writeSync } from 'node:fs';
import type { Writable } from 'node:stream';

const RETRY_MS = 5;

export interface TextSink {
  /** Text that has been accepted but not taken by the reader yet. */
  readonly backlog: number;
  write(text: string): void;
}

/** Never waits for the reader. Whoever writes must watch the backlog. */
export function streamSink(stream: Writable, onError: (error: Error) => void): TextSink {
  stream.on('error', onError);
  return {
    get backlog() {
      return stream.writableLength;
    },
    write: (text) => void (stream.writable && stream.write(text)),
  };
}

/** Node writes to a POSIX terminal synchronously, so Ctrl-S there would stop every output. */
export function withoutBlocking(stream: NodeJS.WriteStream & { fd: number }): Writable {
  if (!stream.isTTY || process.platform === 'win32') return stream;
  return createWriteStream('', { fd: stream.fd, autoClose: false });
}

/** Waits for the reader, and so holds up a feed that is not paced. */
export function blockingSink(fd: number, onError: (error: Error) => void): TextSink {
  const neverSet = new Int32Array(new SharedArrayBuffer(4));
  let isOpen = true;
  function write(text: string): void {
    const bytes = Buffer.from(text);
    for (let done = 0; isOpen && done < bytes.length;) {
      try {
        done += writeSync(fd, bytes, done);
      } catch (error) {
        isOpen = (error as NodeJS.ErrnoException).code === 'EAGAIN';
        if (isOpen) Atomics.wait(neverSet, 0, 0, RETRY_MS);
        else onError(error as Error);
      }
    }
  }
  return { backlog: 0, write };
}
