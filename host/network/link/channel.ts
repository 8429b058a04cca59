import type { Fields, Message, WordMessage } from '../../../shared/codec.js';
import { Address, Baud } from '../../../shared/protocol.js';
import { encodeCommandLine } from '../../../shared/serial-line.js';
import type { Clock } from '../../base/clock.js';
import { Emitter } from '../../base/emitter.js';
import type { Port } from '../../base/port.js';
import { firstOf } from '../../base/wait.js';
import { LineReader, type SerialCounts } from './line-reader.js';

const REPLIES = {
  identify: 'identity',
  getStatus: 'status',
  readSettings: 'values',
  readCounters: 'values',
  readNeighbours: 'values',
  readNode: 'node',
  writeSetting: 'ack',
  reset: 'ack',
  range: 'ack',
  blink: 'ack',
  stream: 'ack',
  setKey: 'ack',
  writeNode: 'ack',
} as const;

type RequestKind = keyof typeof REPLIES;
export type Request = {
  [Kind in RequestKind]: { kind: Kind; address?: number; code?: number } & Fields<Kind>;
}[RequestKind];
export type Reply<R extends Request> = WordMessage<(typeof REPLIES)[R['kind']]>;
export type Ack = WordMessage<'ack'>;

/** Sends the request once more. Resolves with a reply to any copy, or undefined after `waitS`. */
export type Attempt<R extends Request> = (
  waitS: number,
  signal?: AbortSignal,
) => Promise<Reply<R> | Ack | undefined>;

const SEARCH_EVERY_S = 0.1;
const LONG_SEARCH_S = 5;
const LONG_SEARCH_EVERY_S = 0.25;
/** Longer than a board takes to boot. */
const BLIND_FAST_TRY_S = 2.5;

/** Messages on a port. It knows nothing of leases, and repeats nothing by itself. */
export class Channel {
  /** With the moment at which the line began on the wire. */
  readonly messages = new Emitter<[message: Message, sentS: number]>();
  readonly text = new Emitter<[text: string]>();
  baud: number = Baud.boot;
  heardS = -Infinity;
  private lastRequest = 0;
  private readonly reader: LineReader;
  private readonly subscriptions: (() => void)[];

  constructor(
    readonly port: Port,
    readonly clock: Clock,
  ) {
    this.reader = new LineReader({
      text: (text) => this.text.emit(text),
      message: (message, lineBytes) => {
        this.heardS = clock.nowS();
        this.messages.emit(message, this.heardS - (10 * lineBytes) / this.baud);
      },
    });
    this.subscriptions = [
      port.onData((bytes) => this.reader.push(bytes)),
      port.onConnection(() => this.setBaud(Baud.boot)),
    ];
  }

  get counts(): SerialCounts {
    return this.reader.counts;
  }

  setBaud(baud: number): void {
    if (baud === this.baud) return;
    this.baud = baud;
    this.port.setBaud(baud);
    this.reader.restart();
  }

  /** For a request whose reply does not matter. */
  tell(request: Request): void {
    this.port.write(this.number(request).line);
  }

  prepare<R extends Request>(request: R): Attempt<R> {
    const { id, address, line } = this.number(request);
    const isReply = (message: Message): boolean =>
      (message.kind === 'ack' || message.kind === REPLIES[request.kind]) &&
      (message as WordMessage).request === id &&
      (message as WordMessage).address === address;
    return (waitS, signal) => {
      const reply = firstOf<Reply<R> | Ack>(this.clock, waitS, signal, (deliver) =>
        this.messages.on((message) => isReply(message) && deliver(message as Ack)),
      );
      if (!signal?.aborted) this.port.write(line);
      return reply;
    };
  }

  /**
   * Asks who is there until a board answers, and leaves the port at that board's rate.
   *
   * Slow bytes are harmless to a fast board, but fast ones can reach a slow board as Ctrl-C and
   * break into its start-up. So the fast rate is tried only after noise, or after a long silence.
   */
  async find(limitS: number, signal?: AbortSignal): Promise<WordMessage<'identity'> | undefined> {
    const attempt = this.prepare({ kind: 'identify' });
    const startS = this.clock.nowS();
    let fastTriedS = startS;
    let tryFast = false;
    for (let nowS = startS; nowS - startS < limitS; nowS = this.clock.nowS()) {
      this.setBaud(tryFast ? Baud.fast : Baud.boot);
      if (tryFast) fastTriedS = nowS;
      const noiseBefore = this.counts.noiseBytes;
      const waitS = nowS - startS < LONG_SEARCH_S ? SEARCH_EVERY_S : LONG_SEARCH_EVERY_S;
      const reply = await attempt(waitS, signal);
      if (reply?.kind === 'identity') return reply;
      const isNoisy = this.counts.noiseBytes > noiseBefore;
      tryFast = tryFast ? this.heardS > nowS : isNoisy || nowS - fastTriedS > BLIND_FAST_TRY_S;
    }
    this.setBaud(Baud.boot);
    return undefined;
  }

  /** Leaves the port open. */
  release(): void {
    for (const unsubscribe of this.subscriptions) unsubscribe();
  }

  private number(request: Request): { id: number; address: number; line: Uint8Array } {
    const id = (this.lastRequest = (this.lastRequest % 255) + 1);
    const address = request.address ?? Address.cable;
    const message = { ...request, request: id, address, code: request.code ?? 0 };
    return { id, address, line: Buffer.from(encodeCommandLine(message), 'latin1') };
  }
}
