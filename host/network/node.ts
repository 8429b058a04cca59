import { Counter } from '../../shared/counters.js';
import { Result, Values } from '../../shared/messages.js';
import { Address } from '../../shared/protocol.js';
import { Setting } from '../../shared/settings.js';
import { sleep } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import { capitalised } from '../base/text.js';
import { identityOf, nodeName, statusOf } from './decode.js';
import type { Reply, Request } from './link/channel.js';
import { isTimeout, refusal, type Link } from './link/link.js';
import {
  BOARD_SETTINGS,
  decodeSettings,
  encodeSettings,
  impossibleRate,
  type Write,
} from './parameters.js';
import type {
  BoardIdentity,
  BoardSettings,
  Cancellable,
  CounterName,
  Counters,
  Load,
  NodeControl,
  NodeStatus,
} from './types.js';
import { allOrNothing } from './undo.js';
import { isFirstRelease, needsUpdateError } from './versions.js';

const VALUES_AT_ONCE = Values.WORDS - 1;
/** Booting takes a second, and joining again a few more when many boards do it at once. */
const RESTART_LIMIT_S = 12;
const RESET_REPLY_S = 0.6;
const RESET_CHECK_S = 0.2;
/** A board waits 250 ms for its answer to get out. */
const RESET_DELAY_S = 0.3;
const BLINK_S = 10;
/** The request has one byte for it. */
const MAX_BLINK_S = 255;
const GAUGES = new Set([
  Counter.variablesUsed,
  Counter.variablesTotal,
  Counter.masterRatePpb,
  Counter.untrimmedRatePpb,
  Counter.trimCode,
  Counter.antennaTicks,
]);

function nameCounters(valueOf: (index: number) => number): Counters {
  const entries = Array.from({ length: Counter.COUNT }, (_, i) => [Counter[i], valueOf(i)]);
  return Object.fromEntries(entries) as Counters;
}

/** The commands that every role takes. `address` is Address.cable, or a node behind a master. */
export class BoardNode implements NodeControl {
  constructor(
    readonly link: Link,
    readonly address: number,
  ) {}

  get name(): string {
    return nodeName(this.address);
  }

  request<R extends Request>(
    request: R,
    options: Cancellable & { limitS?: number } = {},
  ): Promise<Reply<R>> {
    const addressed = { ...request, address: this.address };
    return this.link.request<R>(addressed, { ...options, name: this.name });
  }

  async identify(options?: Cancellable): Promise<BoardIdentity> {
    return identityOf(await this.request({ kind: 'identify' }, options));
  }

  async status(options?: Cancellable): Promise<NodeStatus> {
    return statusOf(await this.request({ kind: 'getStatus' }, options));
  }

  async counters(options?: Cancellable): Promise<Counters> {
    const words = await this.readWords('readCounters', 0, Counter.COUNT, options);
    return nameCounters((index) => (GAUGES.has(index) ? words[index] : words[index] >>> 0));
  }

  async load({ intervalS = 1, signal }: Cancellable & { intervalS?: number } = {}): Promise<Load> {
    const { clock } = this.link;
    const startS = clock.nowS();
    let before = await this.counters({ signal });
    await sleep(clock, Math.max(0, startS + intervalS - clock.nowS()), signal);
    const counters = await this.counters({ signal });
    // After a reboot, everything that was counted happened during the interval.
    if (((counters.uptimeMs - before.uptimeMs) | 0) <= 0) before = nameCounters(() => 0);
    const changes = nameCounters((index) => {
      const name = Counter[index] as CounterName;
      return GAUGES.has(index) ? counters[name] : (counters[name] - before[name]) >>> 0;
    });
    const shareOf = (busyUs: number): number => Math.min(1, busyUs / (1000 * changes.uptimeMs));
    return {
      intervalS: changes.uptimeMs / 1000,
      radioShare: shareOf(changes.radioBusyUs),
      scriptShare: shareOf(changes.scriptBusyUs),
      counters,
      changes,
    };
  }

  async settings(options?: Cancellable): Promise<BoardSettings> {
    const words = await this.readWords('readSettings', 0, Setting.COUNT, options);
    return decodeSettings(BOARD_SETTINGS, words);
  }

  async configure(changes: Partial<BoardSettings>, options?: Cancellable): Promise<void> {
    const writes = encodeSettings(BOARD_SETTINGS, changes);
    const tagsOwn = (['reports', 'plainHz', 'tagRateHz'] as const).find((one) => changes[one]);
    if (tagsOwn && (await this.identify(options)).role !== 'tag') {
      const message = `Only a tag has the setting ${tagsOwn}, and ${this.name} is none.`;
      throw new UwbError('refused', message, "Connect the tag's own port.");
    }
    const words = await this.readWords('readSettings', 0, Setting.COUNT, options);
    await this.writeSettings(writes, words, options);
  }

  async reset(options: Cancellable = {}): Promise<void> {
    const { clock } = this.link;
    const { bootId } = await this.identify(options);
    const endS = clock.nowS() + RESTART_LIMIT_S;
    let answeredId: number | undefined = bootId;
    while (clock.nowS() < endS) {
      if (answeredId === bootId) await this.orderReset(bootId, options);
      await sleep(clock, RESET_CHECK_S, options.signal);
      answeredId = (await this.identify(options).catch(unlessTimeout))?.bootId;
      if (answeredId !== undefined && answeredId !== bootId) return;
    }
    const message = `${capitalised(this.name)} did not come back after its reset.`;
    throw new UwbError('timeout', message, 'Check its network id, its key and its reach.');
  }

  async blink({
    seconds = BLINK_S,
    signal,
  }: Cancellable & { seconds?: number } = {}): Promise<void> {
    if (!(seconds >= 0 && seconds <= MAX_BLINK_S)) {
      const message = `A board blinks for 0 to ${MAX_BLINK_S} seconds.`;
      throw new UwbError('out-of-range', message, 'Give a time in that range.');
    }
    await this.requireSecondRelease('cannot blink', { signal });
    await this.request({ kind: 'blink', code: Math.ceil(seconds) }, { signal });
  }

  /** Does not wait for the board. Its acknowledgement may be lost, and it cannot repeat it. */
  async orderReset(bootId: number, { signal }: Cancellable = {}): Promise<void> {
    const isCable = this.address === Address.cable;
    const limitS = isCable ? 0 : RESET_REPLY_S;
    await this.request({ kind: 'reset', bootId }, { signal, limitS }).catch(unlessTimeout);
    if (!isCable) return;
    await sleep(this.link.clock, RESET_DELAY_S);
    this.link.lease.searchAgain('restarting');
  }

  /** The result is indexed like the board's own array. */
  async readWords(
    kind: 'readSettings' | 'readCounters',
    from: number,
    to: number,
    options?: Cancellable,
  ): Promise<number[]> {
    const words = new Array<number>(from).fill(0);
    while (words.length < to) {
      const reply = await this.request({ kind, code: words.length }, options);
      for (let i = 0; i < VALUES_AT_ONCE; i++) words.push(reply[`value${i}` as 'value0']);
    }
    return words.slice(0, to);
  }

  /** All or none. `words` are the present settings, and are kept up to date. */
  writeSettings(writes: readonly Write[], words: number[], options?: Cancellable): Promise<void> {
    return allOrNothing(async (onFailure) => {
      for (const [setting, word] of writes) {
        const before = words[setting];
        if (word === before) continue;
        onFailure(() => this.writeSetting(setting, before).then(() => (words[setting] = before)));
        await this.writeSetting(setting, word, options);
        words[setting] = word;
      }
    });
  }

  async writeSetting(setting: Setting, value: number, options?: Cancellable): Promise<void> {
    const ack = await this.link.exchange(
      { kind: 'writeSetting', address: this.address, code: setting, value },
      { signal: options?.signal, name: this.name },
    );
    if (ack.code === Result.noRoom) throw impossibleRate(ack.value);
    if (ack.code === Result.outOfRange)
      await this.requireSecondRelease('lacks this setting', options);
    if (ack.code !== Result.ok) throw refusal(this.name, ack);
  }

  /** `lack` ends the sentence that a board of the first release is refused with. */
  private async requireSecondRelease(lack: string, options?: Cancellable): Promise<void> {
    const identity = await this.identify(options);
    const portName = this.address === Address.cable ? this.link.port.name : undefined;
    if (isFirstRelease(identity)) throw needsUpdateError(this.name, identity, lack, portName);
  }
}

/** For `catch`: turns a time-out into undefined. */
export function unlessTimeout(error: unknown): undefined {
  if (isTimeout(error)) return undefined;
  throw error;
}
