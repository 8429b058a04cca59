import { Emitter } from '../../base/emitter.js';
import type { Port } from '../../base/port.js';

/** A board's line, whichever port it is on at present. Between ports it acts as a pulled cable. */
export class SwitchedPort implements Port {
  name: string;
  private port: Port | undefined;
  private subscriptions: (() => void)[] = [];
  private readonly data = new Emitter<[bytes: Uint8Array]>();
  private readonly connections = new Emitter<[connected: boolean]>();

  constructor(port: Port) {
    this.name = port.name;
    this.plug(port);
  }

  /** The port must be at 115200 baud, and any earlier one unplugged. */
  plug(port: Port): void {
    this.port = port;
    this.name = port.name;
    this.subscriptions = [
      port.onData((bytes) => this.data.emit(bytes)),
      port.onConnection((connected) => this.connections.emit(connected)),
    ];
    this.connections.emit(true);
  }

  /** Hands the port back, still open. */
  unplug(): Port | undefined {
    const { port } = this;
    for (const unsubscribe of this.subscriptions) unsubscribe();
    this.port = undefined;
    if (port) this.connections.emit(false);
    return port;
  }

  write(bytes: Uint8Array): void {
    this.port?.write(bytes);
  }

  onData(listener: (bytes: Uint8Array) => void): () => void {
    return this.data.on(listener);
  }

  onConnection(listener: (connected: boolean) => void): () => void {
    return this.connections.on(listener);
  }

  setBaud(baud: number): void {
    this.port?.setBaud(baud);
  }

  async close(): Promise<void> {
    await this.unplug()?.close();
  }
}
