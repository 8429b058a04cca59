import type { Command } from 'commander';
import { terminalSafe } from '../base/text.js';
import type { Role } from '../firmware/build/roles.js';
import { collect, roleArgument } from './boards.js';
import { reportFailure } from './failure.js';
import { untilInterrupted } from './interrupt.js';

/** One line on a terminal that is redrawn; elsewhere, a line for each quarter of the work. */
class Progress {
  private readonly shares = new Map<string, number>();
  private shownPercent = -1;

  constructor(private readonly boards: number) {}

  set(path: string, share: number): void {
    this.shares.set(path, share);
    const total = [...this.shares.values()].reduce((sum, value) => sum + value) / this.boards;
    const step = process.stderr.isTTY ? 1 : 25;
    const percent = Math.floor((100 * total) / step) * step;
    if (percent === this.shownPercent) return;
    this.shownPercent = percent;
    process.stderr.write(`Uploading: ${percent} %${process.stderr.isTTY ? '\r' : '\n'}`);
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.clearLine(0);
  }
}

async function upload(role: Role, { port: paths }: { port: string[] }): Promise<void> {
  const { storageImage } = await import('../firmware/build/image.js');
  const { uploadImage } = await import('../firmware/boards/upload.js');
  const { openSerialPort } = await import('../network/link/serial-port.js');
  const image = storageImage(role);
  const progress = new Progress(paths.length);

  const uploadTo = async (path: string, signal: AbortSignal): Promise<void> => {
    const port = await openSerialPort(path);
    const onProgress = (share: number): void => progress.set(path, share);
    const result = await uploadImage(port, image, { signal, onProgress }).finally(async () => {
      await port.close();
      progress.clear();
    });
    const outcome = result === 'unchanged' ? 'already up to date' : 'written and verified';
    console.log(`${terminalSafe(path)}: ${role}, ${outcome}`);
  };
  await untilInterrupted((signal) =>
    Promise.all(paths.map((path) => uploadTo(path, signal).catch(reportFailure))),
  );
}

export function registerUpload(program: Command): void {
  program
    .command('upload')
    .description("change or update a flashed board's role, and keep its settings")
    .addArgument(roleArgument())
    .requiredOption('--port <path>', "the board's serial port; repeatable", collect)
    .action(upload);
}
