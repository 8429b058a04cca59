/** Finds and opens this computer's ports for a source that keeps looking for boards. */
import { stat } from 'node:fs/promises';
import type { Port } from '../../base/port.js';
import { openSerialPort } from '../../network/link/serial-port.js';
import { listProbes } from './probes.js';

/** udev describes a new port a little after it appears in /dev. */
const SETTLE_MS = 3000;
const LIST_EVERY_MS = 2000;

/** Listing costs tens of milliseconds, which a running show would feel, so it is done sparingly. */
export class SystemFinder {
  private last: { atMs: number; paths: string[] } | undefined;

  async list(): Promise<string[]> {
    if (!this.last || (await this.isStale(this.last.atMs))) {
      const atMs = Date.now();
      this.last = { atMs, paths: (await listProbes()).map((probe) => probe.path) };
    }
    return this.last.paths;
  }

  open(name: string): Promise<Port> {
    return openSerialPort(name);
  }

  private async isStale(listedMs: number): Promise<boolean> {
    if (process.platform !== 'linux') return Date.now() - listedMs > LIST_EVERY_MS;
    return (await stat('/dev')).mtimeMs + SETTLE_MS > listedMs || Date.now() < listedMs;
  }
}
