/** A serial port on another computer, by Telnet's Com Port Control option (RFC 2217), as ser2net serves it. */
import { connect, type Socket } from 'node:net';
import { realClock, sleep } from '../../base/clock.js';
import { Emitter } from '../../base/emitter.js';
import type { Endpoint } from '../../base/endpoint.js';
import { UwbError } from '../../base/errors.js';
import { quoted, terminalSafe } from '../../base/text.js';
import { until } from '../../base/wait.js';
import type { SerialDriver, SerialHandle } from './reopening-port.js';
import { escaped, subnegotiation, Telnet, TelnetReader } from './telnet.js';

enum Option {
  binary = 0,
  suppressGoAhead = 3,
  comPort = 44,
}

/** RFC 2217, section 2. The server answers each with its code plus 100. */
enum ComPort {
  baud = 1,
  dataBits,
  parity,
  stopBits,
  control,
  answer = 100,
}

/** 8 data bits, no parity, 1 stop bit and no flow control, whatever the server was set up with. */
const LINE_FORMAT = [
  [ComPort.dataBits, 8],
  [ComPort.parity, 1],
  [ComPort.stopBits, 1],
  [ComPort.control, 1],
];
const OFFERS = [Option.binary, Option.suppressGoAhead, Option.comPort];
const WISHES = [Option.binary, Option.suppressGoAhead];
const OPEN_LIMIT_S = 4;
/** A server that cannot serve the port says so this soon after its first answer. */
const HANG_UP_S = 0.1;
/** TCP takes minutes to notice a network cable that was pulled. */
const ANSWER_LIMIT_S = 2;
const MAX_UNREAD_BYTES = 1 << 20;

function endpointOf(name: string): Endpoint {
  const url = URL.canParse(name) ? new URL(name) : undefined;
  const isPlain = url && !url.username && !url.search && !url.hash && url.pathname.length <= 1;
  if (url?.protocol === 'rfc2217:' && isPlain && url.hostname && Number(url.port) > 0) {
    return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port) };
  }
  const remedy = 'Write a port on another computer as rfc2217://HOST:PORT.';
  throw new UwbError('bad-input', `${quoted(name)} is not the name of a port.`, remedy);
}

class Connection implements SerialHandle {
  private readonly socket: Socket;
  private readonly news = new Emitter<[]>();
  private unread = Buffer.alloc(0);
  private isConnected = false;
  private isComPort = false;
  private baudAnswers = 0;
  private baudQuestions = 0;
  private failure: NodeJS.ErrnoException | undefined;

  constructor(
    private readonly name: string,
    endpoint: Endpoint,
  ) {
    const reader = new TelnetReader({
      negotiate: (verb, option) => this.negotiate(verb, option),
      subnegotiate: ([option, code]) => {
        if (option === Option.comPort && code === ComPort.answer + ComPort.baud) this.baudAnswers++;
      },
    });
    // Nagle's algorithm would hold a request back for up to 40 ms.
    this.socket = connect({ ...endpoint, noDelay: true }, () => (this.isConnected = true));
    this.socket.on('data', (chunk) => {
      this.unread = Buffer.concat([this.unread.subarray(-MAX_UNREAD_BYTES), reader.push(chunk)]);
      this.news.emit();
    });
    this.socket.on('error', (error) => (this.failure = error));
    this.socket.on('close', () => this.news.emit());
  }

  async open(baudRate: number): Promise<void> {
    const offers = OFFERS.flatMap((option) => [Telnet.iac, Telnet.will, option]);
    this.send(
      Buffer.from([...offers, ...WISHES.flatMap((option) => [Telnet.iac, Telnet.do, option])]),
    );
    // A second write to a server that has hung up fails before its reason has been read.
    this.socket.cork();
    try {
      await this.waitFor(OPEN_LIMIT_S, () => this.isComPort);
      await sleep(realClock, HANG_UP_S);
      this.socket.uncork();
      for (const setting of LINE_FORMAT) this.send(subnegotiation(Option.comPort, ...setting));
      await this.update({ baudRate });
    } catch {
      this.socket.destroy();
      throw this.openError();
    }
  }

  async read(buffer: Buffer, offset: number, length: number): Promise<{ bytesRead: number }> {
    while (this.unread.length === 0) {
      if (this.socket.destroyed) throw new Error('The connection has closed.');
      await new Promise<void>((resolve) => {
        const stop = this.news.on(() => (stop(), resolve()));
      });
    }
    const bytesRead = this.unread.copy(buffer, offset, 0, length);
    this.unread = this.unread.subarray(bytesRead);
    return { bytesRead };
  }

  write(buffer: Buffer): Promise<void> {
    this.send(escaped(buffer));
    return Promise.resolve();
  }

  /** The server answers in order, so an answer shows that it has all that was written before. */
  drain(): Promise<void> {
    return this.update({ baudRate: 0 });
  }

  /** A rate of 0 only asks for the present one. */
  update({ baudRate }: { baudRate: number }): Promise<void> {
    const value = Buffer.alloc(4);
    value.writeUInt32BE(baudRate);
    this.send(subnegotiation(Option.comPort, ComPort.baud, ...value));
    const question = ++this.baudQuestions;
    return this.waitFor(ANSWER_LIMIT_S, () => this.baudAnswers >= question);
  }

  close(): Promise<void> {
    this.socket.destroy();
    return Promise.resolve();
  }

  private send(bytes: Buffer): void {
    if (this.socket.writable) this.socket.write(bytes);
  }

  private async waitFor(limitS: number, isMet: () => boolean): Promise<void> {
    const onNews = (listener: () => void): (() => void) => this.news.on(listener);
    await until(realClock, limitS, undefined, onNews, () => isMet() || this.socket.destroyed);
    if (!isMet()) throw new Error('The server did not answer.');
  }

  /** Our own offers and wishes went first, so the server's are answers, and need none (RFC 854). */
  private negotiate(verb: Telnet, option: Option): void {
    if (verb === Telnet.do && option === Option.comPort) this.isComPort = true;
    if (verb === Telnet.do && !OFFERS.includes(option)) {
      this.send(Buffer.from([Telnet.iac, Telnet.wont, option]));
    }
    if (verb === Telnet.will && !WISHES.includes(option)) {
      const answer = option === Option.comPort ? Telnet.do : Telnet.dont;
      this.send(Buffer.from([Telnet.iac, answer, option]));
    }
  }

  /** ser2net says in a line of text why it hangs up. */
  private openError(): UwbError {
    const name = terminalSafe(this.name);
    const text = this.unread.toString('latin1');
    if (!this.isConnected) {
      const cause = this.failure?.code ?? 'no answer';
      const remedy = 'Check the address, the network, and that ser2net runs on that computer.';
      return new UwbError('not-found', `Cannot reach ${name} (${cause}).`, remedy);
    }
    if (/in use/i.test(text)) {
      const remedy = 'Close the other program, or give ser2net the option `kickolduser: true`.';
      return new UwbError('io', `${name} is in use by another program.`, remedy);
    }
    const cause = /open failure: *(.*)/i.exec(text)?.[1];
    if (cause !== undefined) {
      const message = `The computer at ${name} cannot open its serial port: ${quoted(cause.trim())}.`;
      return new UwbError(
        'not-found',
        message,
        "Plug the board in there, and check ser2net's `connector`.",
      );
    }
    const remedy =
      "Check that its board is plugged in, and that ser2net's `accepter` starts with `telnet(rfc2217)`.";
    return new UwbError('io', `${name} does not answer as a serial port.`, remedy);
  }
}

export const rfc2217Driver: SerialDriver = {
  list: () => Promise.resolve([]),
  async open({ path, baudRate }) {
    const connection = new Connection(path, endpointOf(path));
    await connection.open(baudRate);
    return connection;
  },
};
