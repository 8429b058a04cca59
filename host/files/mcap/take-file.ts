import { closeSync, fdatasync, openSync, write, writeSync } from 'node:fs';
import { promisify } from 'node:util';
import { UwbError } from '../../base/errors.js';
import { writeFailure } from '../write-failure.js';

const writeAsync = promisify(write);
const syncAsync = promisify(fdatasync);

function create(path: string): number {
  try {
    return openSync(path, 'wx');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') {
      throw new UwbError(
        'refused',
        `${path} exists already, and a recording never overwrites a file.`,
        'Choose another name, or move the old take away.',
      );
    }
    throw writeFailure(path, error);
  }
}

/** A new file, written in order: in the background, or at once if the caller may be held up. */
export class TakeFile {
  private readonly fd: number;
  private work: Promise<void> = Promise.resolve();
  private syncing: Promise<void> | undefined;
  private unwrittenBytes = 0;
  private failure: UwbError | undefined;

  constructor(
    private readonly path: string,
    private readonly blocking: boolean,
    private readonly onFailure: (error: UwbError) => void,
  ) {
    this.fd = create(path);
  }

  get queuedBytes(): number {
    return this.unwrittenBytes;
  }

  writeAt(offset: number, bytes: Uint8Array): void {
    if (this.failure) return;
    if (this.blocking) return this.writeNow(offset, bytes);
    this.unwrittenBytes += bytes.length;
    this.work = this.work.then(() => this.writeLater(offset, bytes));
  }

  /** Asks for what has been written to reach the disk, against a power cut. */
  sync(): void {
    this.syncing ??= syncAsync(this.fd)
      .catch((error: NodeJS.ErrnoException) => {
        // Some network file systems cannot sync, and write well enough without.
        if (error.code !== 'EINVAL' && error.code !== 'ENOTSUP') this.fail(error);
      })
      .finally(() => (this.syncing = undefined));
  }

  async close(): Promise<void> {
    await this.work;
    await this.syncing;
    this.sync();
    await this.syncing;
    closeSync(this.fd);
    if (this.failure) throw this.failure;
  }

  private writeNow(offset: number, bytes: Uint8Array): void {
    try {
      for (let done = 0; done < bytes.length;) {
        done += writeSync(this.fd, bytes, done, bytes.length - done, offset + done);
      }
    } catch (error) {
      this.fail(error as Error);
    }
  }

  private async writeLater(offset: number, bytes: Uint8Array): Promise<void> {
    try {
      for (let done = 0; done < bytes.length && !this.failure;) {
        const result = await writeAsync(this.fd, bytes, done, bytes.length - done, offset + done);
        done += result.bytesWritten;
      }
    } catch (error) {
      this.fail(error as Error);
    }
    this.unwrittenBytes -= bytes.length;
  }

  private fail(cause: Error): void {
    if (this.failure) return;
    const { message, remedy } = writeFailure(this.path, cause);
    const stopped = `The recording has stopped, and replays up to this moment. ${message}`;
    this.failure = new UwbError('io', stopped, remedy);
    this.onFailure(this.failure);
  }
}
