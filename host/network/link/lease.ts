import type { WordMessage } from '../../../shared/codec.js';
import { FixStream, Result, StreamTiming } from '../../../shared/messages.js';
import { Baud, Role, Version } from '../../../shared/protocol.js';
import { sleep } from '../../base/clock.js';
import { Emitter } from '../../base/emitter.js';
import { UwbError } from '../../base/errors.js';
import { until } from '../../base/wait.js';
import { SECOND_RELEASE } from '../versions.js';
import type { Ack, Channel } from './channel.js';

const LEASE_S = 3;
const RENEW_S = 1;
/** A board that is asked to change its rate comes back this soon if the new one fails. */
const TRIAL_LEASE_S = 1.2;
/** The board switches on a timer, which its other work can hold up. */
const SWITCH_S = (4 * StreamTiming.switchMs) / 1000;
/** A busy master takes 100 ms over a command, and erasing a flash page halts it for 90 more. */
export const CABLE_REPLY_S = 0.25;
const SILENT_ATTEMPTS = 3;
const TRIAL_ATTEMPTS = 8;
const TRIAL_REPLY_S = 0.12;
const FAST_TRIALS = 2;
const OTHER_VERSION_RETRY_S = 2;

export type Identity = WordMessage<'identity'>;

export interface Streams {
  fixes: boolean;
  /** A tag sends the TDoA values of one round in this many; 0 for none. */
  tdoaEvery: number;
}

export type LeaseNews = 'found' | 'lost' | 'restarting' | 'slow' | 'other-version';

/** Finds the board on a channel, holds its lease, and finds it again whenever it is lost. */
export class Lease {
  readonly news = new Emitter<[news: LeaseNews]>();
  /** Of the board that answered last, whatever its version. */
  identity: Identity | undefined;
  /** Whether requests can be sent now. */
  isHeld = false;
  lostS = Infinity;
  private streams: Streams = { fixes: false, tdoaEvery: 0 };
  private failedTrials = 0;
  private due: 'renewal' | 'search' | undefined;
  private readonly nudges = new Emitter<[]>();
  private readonly ending = new AbortController();
  private readonly stopWatchingCable: () => void;

  constructor(private readonly channel: Channel) {
    this.stopWatchingCable = channel.port.onConnection(() => this.searchAgain('lost'));
    this.keep().catch((error: unknown) => {
      if (!(error instanceof UwbError && error.code === 'cancelled')) throw error;
    });
  }

  get presentStreams(): Readonly<Streams> {
    return this.streams;
  }

  setStreams(streams: Streams): void {
    if (streams.fixes === this.streams.fixes && streams.tdoaEvery === this.streams.tdoaEvery)
      return;
    this.streams = streams;
    this.due ??= 'renewal';
    this.nudges.emit();
  }

  /** For when the board is known to be gone, which saves waiting for its silence. */
  searchAgain(why: 'lost' | 'restarting'): void {
    this.due = 'search';
    this.lose(why);
    this.nudges.emit();
  }

  end(): void {
    this.ending.abort();
    this.stopWatchingCable();
    if (this.isHeld) {
      this.channel.tell({ kind: 'stream', baud: Baud.boot, fixes: 0, tdoaEvery: 0, leaseMs: 0 });
    }
    this.isHeld = false;
  }

  /** A fixed node's line carries 16 tags at 50 Hz only if their fixes share lines. */
  private get fixStream(): FixStream {
    const { role, firmware } = this.identity as Identity;
    return role === Role.tag || firmware < SECOND_RELEASE ? FixStream.single : FixStream.batched;
  }

  private lose(news: LeaseNews = 'lost'): void {
    if (!this.isHeld) return;
    this.isHeld = false;
    this.lostS = this.channel.clock.nowS();
    this.news.emit(news);
  }

  private async keep(): Promise<never> {
    const { channel } = this;
    const { signal } = this.ending;
    for (;;) {
      const identity = (await channel.find(Infinity, signal)) as Identity;
      const before = this.identity;
      this.identity = identity;
      this.due = undefined;
      if (identity.code !== Version.serial) {
        if (before?.code !== identity.code) this.news.emit('other-version');
        await sleep(channel.clock, OTHER_VERSION_RETRY_S, signal);
        continue;
      }
      // A trial that a reboot cut short says nothing about the line.
      if (before?.bootId !== identity.bootId && this.failedTrials < FAST_TRIALS) {
        this.failedTrials = 0;
      }
      if (await this.settleBaud()) await this.hold(identity);
      this.lose();
    }
  }

  private async settleBaud(): Promise<boolean> {
    const { channel } = this;
    const { signal } = this.ending;
    const baud = this.failedTrials < FAST_TRIALS ? Baud.fast : Baud.boot;
    if (baud === Baud.boot && channel.baud === Baud.boot) return true;
    const ack = await this.ask(baud, { fixes: false, tdoaEvery: 0 }, TRIAL_LEASE_S);
    if (!ack) return false;
    if (ack.code === Result.ok) {
      channel.setBaud(baud);
      await sleep(channel.clock, SWITCH_S, signal);
      const attempt = channel.prepare({ kind: 'identify' });
      for (let count = 0; count < TRIAL_ATTEMPTS; count++) {
        if (!(await attempt(TRIAL_REPLY_S, signal))) continue;
        if (baud === Baud.fast) this.failedTrials = 0;
        return true;
      }
    }
    if (++this.failedTrials === FAST_TRIALS) this.news.emit('slow');
    return false;
  }

  private async hold(identity: Identity): Promise<void> {
    const { channel } = this;
    const mustSearch = (): boolean => this.due === 'search';
    while (!mustSearch()) {
      this.due = undefined;
      const ack = await this.ask(channel.baud, this.streams, LEASE_S);
      if (ack?.value !== identity.bootId || mustSearch()) return;
      if (!this.isHeld) {
        this.isHeld = true;
        this.news.emit('found');
      }
      const onNudge = (listener: () => void): (() => void) => this.nudges.on(listener);
      await until(channel.clock, RENEW_S, this.ending.signal, onNudge, () => !!this.due);
    }
  }

  /** Keeps asking for as long as the board is heard, since the line may only be losing bytes. */
  private async ask(baud: number, streams: Streams, leaseS: number): Promise<Ack | undefined> {
    const { channel } = this;
    const attempt = channel.prepare({
      kind: 'stream',
      baud,
      fixes: streams.fixes ? this.fixStream : FixStream.off,
      tdoaEvery: streams.tdoaEvery,
      leaseMs: 1000 * leaseS,
    });
    for (let count = 0, silent = 0; silent < SILENT_ATTEMPTS; count++) {
      if (this.due === 'search' || count * CABLE_REPLY_S > LEASE_S) break;
      const sentS = channel.clock.nowS();
      const ack = await attempt(CABLE_REPLY_S, this.ending.signal);
      if (ack) return ack;
      silent = channel.heardS > sentS ? 0 : silent + 1;
    }
    return undefined;
  }
}
