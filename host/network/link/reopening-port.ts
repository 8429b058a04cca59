/** A port, on this computer or another, that outlives a pulled cable. */
import { realpath } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { Baud } from '../../../shared/protocol.js';
import { Emitter } from '../../base/emitter.js';
import type { Port } from '../../base/port.js';

const RETRY_MS = 250;
/** The probe may still be shifting out what the operating system counts as sent. */
const BAUD_SETTLE_MS = 20;
const READ_BYTES = 16384;
/** A port that takes nothing must not grow a queue; boards buffer only 1 kB themselves. */
const QUEUE_LIMIT_BYTES = 65536;
const CLOSE_LIMIT_MS = 1000;

export interface PortInfo {
  path: string;
  serialNumber?: string | undefined;
  vendorId?: string | undefined;
}

/** The part of serialport's binding interface that is used here. */
export interface SerialDriver {
  list(): Promise<PortInfo[]>;
  open(options: { path: string; baudRate: number }): Promise<SerialHandle>;
}

export interface SerialHandle {
  read(buffer: Buffer, offset: number, length: number): Promise<{ bytesRead: number }>;
  write(buffer: Buffer): Promise<void>;
  drain(): Promise<void>;
  update(options: { baudRate: number }): Promise<void>;
  close(): Promise<void>;
}

/** Listing needs udev on Linux. Without it, a port is known only by its path. */
function listOrNothing(driver: SerialDriver): Promise<PortInfo[]> {
  return driver.list().catch(() => []);
}

async function serialNumberAt(driver: SerialDriver, path: string): Promise<string | undefined> {
  // macOS has each port twice, and lists the tty one.
  const device = (await realpath(path).catch(() => path)).replace('/dev/cu.', '/dev/tty.');
  const ports = await listOrNothing(driver);
  return ports.find((port) => port.path.toLowerCase() === device.toLowerCase())?.serialNumber;
}

class ReopeningPort implements Port {
  private handle: SerialHandle | undefined;
  private readonly data = new Emitter<[bytes: Uint8Array]>();
  private readonly connections = new Emitter<[connected: boolean]>();
  private queue = Promise.resolve();
  private queuedBytes = 0;
  private readonly closing = new AbortController();
  private readonly watching: Promise<void>;

  constructor(
    readonly name: string,
    private readonly driver: SerialDriver,
    private readonly serialNumber: string | undefined,
    handle: SerialHandle,
  ) {
    this.attach(handle);
    this.watching = this.watch();
  }

  write(bytes: Uint8Array): void {
    if (!this.handle || this.queuedBytes > QUEUE_LIMIT_BYTES) return;
    const copy = Buffer.from(bytes);
    this.queuedBytes += copy.length;
    void this.enqueue((handle) => handle.write(copy)).then(() => (this.queuedBytes -= copy.length));
  }

  onData(listener: (bytes: Uint8Array) => void): () => void {
    return this.data.on(listener);
  }

  onConnection(listener: (connected: boolean) => void): () => void {
    return this.connections.on(listener);
  }

  setBaud(baud: number): void {
    void this.enqueue(async (handle) => {
      await handle.drain();
      await delay(BAUD_SETTLE_MS);
      await handle.update({ baudRate: baud });
    });
  }

  async close(): Promise<void> {
    this.closing.abort();
    const sent = this.enqueue((handle) => handle.drain());
    await Promise.race([sent, delay(CLOSE_LIMIT_MS, undefined, { ref: false })]);
    await this.detach(this.handle);
    await this.watching;
  }

  /** Runs after the steps before it, unless the cable has been pulled since. Never rejects. */
  private enqueue(step: (handle: SerialHandle) => Promise<void>): Promise<void> {
    const { handle } = this;
    this.queue = this.queue
      .then(() => (handle && handle === this.handle ? step(handle) : undefined))
      .catch(() => this.detach(handle));
    return this.queue;
  }

  private attach(handle: SerialHandle): void {
    this.handle = handle;
    this.queue = Promise.resolve();
    void this.read(handle);
  }

  private async detach(handle: SerialHandle | undefined): Promise<void> {
    if (!handle || handle !== this.handle) return;
    this.handle = undefined;
    // A device that is gone may fail to close, and there is nothing left to do about it.
    const closed = handle.close().catch(() => undefined);
    if (!this.closing.signal.aborted) this.connections.emit(false);
    await closed;
  }

  private async read(handle: SerialHandle): Promise<void> {
    const buffer = Buffer.alloc(READ_BYTES);
    while (handle === this.handle) {
      const result = await handle.read(buffer, 0, buffer.length).catch(() => undefined);
      if (!result) return this.detach(handle);
      const bytes = new Uint8Array(buffer.subarray(0, result.bytesRead));
      this.data.emit(bytes);
    }
  }

  private async watch(): Promise<void> {
    const { signal } = this.closing;
    let probing = false;
    while (await delay(RETRY_MS, true, { signal }).catch(() => false)) {
      if (!this.handle) {
        await this.reopen();
      } else if (!probing) {
        // On Linux a read from an unplugged port can give nothing for ever; a drain always fails.
        probing = true;
        void this.enqueue((handle) => handle.drain()).then(() => (probing = false));
      }
    }
  }

  /** The probe may come back under another path, and another probe may have taken the old one. */
  private async reopen(): Promise<void> {
    let path: string | undefined = this.name;
    if (this.serialNumber && (await serialNumberAt(this.driver, path)) !== this.serialNumber) {
      const ports = await listOrNothing(this.driver);
      path = ports.find((port) => port.serialNumber === this.serialNumber)?.path;
    }
    if (path === undefined) return;
    const handle = await this.driver.open({ path, baudRate: Baud.boot }).catch(() => undefined);
    if (!handle) return;
    if (this.closing.signal.aborted) return handle.close().catch(() => undefined);
    this.attach(handle);
    this.connections.emit(true);
  }
}

/** Rejects as the driver does. After a pulled cable the port reopens by itself, at 115200 baud. */
export async function openReopeningPort(path: string, driver: SerialDriver): Promise<Port> {
  const serialNumber = await serialNumberAt(driver, path);
  const handle = await driver.open({ path, baudRate: Baud.boot });
  return new ReopeningPort(path, driver, serialNumber, handle);
}
