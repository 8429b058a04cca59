import { Result } from '../../../shared/messages.js';
import { Address } from '../../../shared/protocol.js';
import { Timing } from '../../../shared/schedule.js';
import type { Clock } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import type { Port } from '../../base/port.js';
import { capitalised } from '../../base/text.js';
import { Semaphore, until } from '../../base/wait.js';
import { Channel, type Ack, type Reply, type Request } from './channel.js';
import { CABLE_REPLY_S, Lease } from './lease.js';

/** Long enough for a board to reboot and be found again. */
const CABLE_LIMIT_S = 5;
const RELAY_LIMIT_S = 3;
/** A relay takes 2 to 6 cycles, and may wait behind others. */
const RELAY_CYCLES = 8;
/** Each further hop takes up to 3 cycles each way. */
const CYCLES_PER_HOP = 6;
/** However many hops there are, a request gets this many tries. */
const MIN_RELAY_TRIES = 5;
/** Then a node whose own cable is silent is asked over the air. */
const OWN_CABLE_LIMIT_S = 0.75;
const RELAY_SCRIPT_S = 0.15;
/** A board buffers 1 kB of input, and the master's queue for the air holds 8. */
const CABLE_IN_FLIGHT = 2;
const RELAYS_IN_FLIGHT = 3;

export interface RequestOptions {
  /** Who is asked, for messages: `anchor 3`. */
  name: string;
  signal?: AbortSignal | undefined;
  limitS?: number;
}

/** How a master's link reaches a node. */
export interface Route {
  hops: number;
  /** The link to the node's own cable, if this host has that and it works. */
  cable?: Link | undefined;
}

const REFUSALS: Partial<Record<Result, [cause: string, remedy: string]>> = {
  [Result.outOfRange]: ['a value is out of its range', 'Check that it runs this version.'],
  [Result.noRoom]: ['the schedule has no room', 'Lower the rate.'],
  [Result.unsupported]: ['it does not take this command', 'Check its role with `uwb ports`.'],
  [Result.badNode]: ['its table has no such node', 'Check the address.'],
  [Result.notStored]: [
    'its flash would not take the change, which holds until the next reset',
    'Flash the board again.',
  ],
};

export function refusal(name: string, ack: Ack): UwbError {
  const unknown = [`result ${ack.code}`, 'Check that it runs this version.'];
  const [cause, remedy] = REFUSALS[ack.code as Result] ?? unknown;
  return new UwbError('refused', `${capitalised(name)} refused: ${cause}.`, remedy);
}

export const isTimeout = (error: unknown): boolean =>
  error instanceof UwbError && error.code === 'timeout';

/** Requests to the board on a cable, and through a master to its nodes. All are safe to repeat. */
export class Link {
  readonly channel: Channel;
  readonly lease: Lease;
  /** The network's cycle, which sets how long a relay takes. */
  cycleS = Timing.longestCycleUs / 1e6;
  routeTo: (address: number) => Route = () => ({ hops: 1 });
  isClosed = false;
  private readonly cableTurns = new Semaphore(CABLE_IN_FLIGHT);
  private readonly relayTurns = new Semaphore(RELAYS_IN_FLIGHT);

  constructor(
    readonly port: Port,
    readonly clock: Clock,
  ) {
    this.channel = new Channel(port, clock);
    this.lease = new Lease(this.channel);
  }

  /** Throws if the board refuses. */
  async request<R extends Request>(request: R, options: RequestOptions): Promise<Reply<R>> {
    const reply = await this.exchange(request, options);
    if (reply.kind === 'ack' && reply.code !== Result.ok) throw refusal(options.name, reply as Ack);
    return reply as Reply<R>;
  }

  /** Repeats the request until it is answered, and leaves a refusal to the caller. */
  async exchange<R extends Request>(request: R, options: RequestOptions): Promise<Reply<R> | Ack> {
    const { address = Address.cable } = request;
    if (address === Address.cable) return this.repeat(request, 0, options);
    const { hops, cable } = this.routeTo(address);
    // The stamps of ranging come back the way that the order went, and are read at the master.
    if (cable && request.kind !== 'range') {
      const limitS = Math.min(options.limitS ?? Infinity, OWN_CABLE_LIMIT_S);
      try {
        return await cable.repeat({ ...request, address: Address.cable }, 0, {
          ...options,
          limitS,
        });
      } catch (error) {
        if (options.signal?.aborted || !(error instanceof UwbError)) throw error;
      }
    }
    return this.repeat(request, hops, options);
  }

  /** With 0 hops the request is for the board on the cable. */
  private repeat<R extends Request>(
    request: R,
    hops: number,
    options: RequestOptions,
  ): Promise<Reply<R> | Ack> {
    const { clock, lease } = this;
    const { signal } = options;
    const isRelayed = hops > 0;
    return (isRelayed ? this.relayTurns : this.cableTurns).take(signal, async () => {
      const attempt = this.channel.prepare(request);
      const cycles = RELAY_CYCLES + CYCLES_PER_HOP * (hops - 1);
      const waitS = isRelayed ? RELAY_SCRIPT_S + cycles * this.cycleS : CABLE_REPLY_S;
      const limitS = isRelayed ? Math.max(RELAY_LIMIT_S, MIN_RELAY_TRIES * waitS) : CABLE_LIMIT_S;
      const endS = clock.nowS() + (options.limitS ?? limitS);
      do {
        if (this.isClosed) throw this.closedError();
        if (!lease.isHeld && !(await this.whenHeld(waitS, signal))) continue;
        const reply = await attempt(waitS, signal);
        if (reply) return reply;
      } while (clock.nowS() < endS && !this.isLongGone());
      throw this.timeoutError(options.name, isRelayed);
    });
  }

  whenHeld(limitS: number, signal?: AbortSignal): Promise<boolean> {
    const { lease } = this;
    const onNews = (listener: () => void): (() => void) => lease.news.on(listener);
    return until(this.clock, limitS, signal, onNews, () => lease.isHeld);
  }

  /** Ends the lease and leaves the port open. */
  release(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.lease.end();
    this.channel.release();
  }

  /** A board that is known to be gone does not hold up each command for the whole time limit. */
  private isLongGone(): boolean {
    return !this.lease.isHeld && this.clock.nowS() - this.lease.lostS > CABLE_LIMIT_S;
  }

  private closedError(): UwbError {
    return new UwbError('disconnected', `${this.port.name} has been closed.`, 'Open it again.');
  }

  private timeoutError(name: string, isRelayed: boolean): UwbError {
    const silence = `${capitalised(name)} did not answer`;
    if (!isRelayed) return new UwbError('timeout', `${silence}.`, 'Check its cable and its power.');
    if (!this.lease.isHeld) {
      const message = `${silence}, because the master on ${this.port.name} is gone.`;
      return new UwbError('timeout', message, "Check the master's cable and its power.");
    }
    const remedy = 'It may be out of reach of the other nodes, switched off, or have another key.';
    return new UwbError('timeout', `${silence} over the air.`, remedy);
  }
}
