/** Telnet's framing (RFC 854 and 855): commands and options among binary data. */

export enum Telnet {
  endSub = 240,
  beginSub = 250,
  will,
  wont,
  do,
  dont,
  /** "Interpret as command". In data it is doubled. */
  iac,
}

/** Longer than any subnegotiation that is read here. */
const MAX_SUB_BYTES = 64;

export interface TelnetSink {
  negotiate(verb: Telnet, option: number): void;
  /** Starts with the option. */
  subnegotiate(bytes: number[]): void;
}

export function escaped(bytes: Uint8Array): Buffer {
  return Buffer.from([...bytes].flatMap((byte) => (byte === Telnet.iac ? [byte, byte] : [byte])));
}

export function subnegotiation(...bytes: number[]): Buffer {
  const body = escaped(Uint8Array.from(bytes));
  return Buffer.from([Telnet.iac, Telnet.beginSub, ...body, Telnet.iac, Telnet.endSub]);
}

/** A command may be split over any number of chunks. */
export class TelnetReader {
  private isAfterIac = false;
  private verb: Telnet | undefined;
  private sub: number[] | undefined;

  constructor(private readonly sink: TelnetSink) {}

  /** Returns the data in the chunk. */
  push(chunk: Uint8Array): Buffer {
    const data = Buffer.allocUnsafe(chunk.length);
    let length = 0;
    for (const byte of chunk) {
      if (!this.isPlain(byte)) continue;
      if (!this.sub) data[length++] = byte;
      else if (this.sub.length < MAX_SUB_BYTES) this.sub.push(byte);
    }
    return data.subarray(0, length);
  }

  /** Takes the byte if it belongs to a command. */
  private isPlain(byte: number): boolean {
    const { verb, sub } = this;
    if (verb !== undefined) {
      this.verb = undefined;
      this.sink.negotiate(verb, byte);
      return false;
    }
    if (!this.isAfterIac) return !(this.isAfterIac = byte === Telnet.iac);
    this.isAfterIac = false;
    if (byte === Telnet.iac) return true;
    if (byte >= Telnet.will) this.verb = byte;
    this.sub = byte === Telnet.beginSub ? [] : undefined;
    if (byte === Telnet.endSub && sub) this.sink.subnegotiate(sub);
    return false;
  }
}
