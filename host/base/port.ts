/** A board's serial line. Real ports, simulated boards and emulated boards all look like this. */
export interface Port {
  /** The device path, or the scenario's node name such as `tag:0`. */
  readonly name: string;
  /** Bytes written while the cable is out are lost. */
  write(bytes: Uint8Array): void;
  /** Returns a function that ends the subscription. */
  onData(listener: (bytes: Uint8Array) => void): () => void;
  /** Tells when the cable is pulled (false) and when the port has reopened by itself (true). */
  onConnection(listener: (connected: boolean) => void): () => void;
  /** Takes effect after the bytes already written. Ports open at 115200 baud. */
  setBaud(baud: number): void;
  close(): Promise<void>;
}
