/** Runs the site check by itself: at the start, after each change, and then now and again. */
import { sleep } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import { Emitter } from '../../base/emitter.js';
import type { LogEntry } from '../../base/feed.js';
import { until } from '../../base/wait.js';
import type { MeasuredDistance } from '../../maths/check/index.js';
import type { Rangeable } from '../survey/measurement.js';
import { pairKey } from '../survey/pairs.js';
import type { NetworkParameters, SiteCheck, SiteCheckOptions } from '../types.js';
import { checkable, judgeSite, measureDistances } from './site-check.js';

/** An import is many changes, and a node's distances take this long to follow a move. */
const SETTLE_S = 1.5;
/** A node that comes and goes must not put the check off for good. */
const MAX_SETTLES = 10;
const USUAL_PAUSE_S = 30;
/** In a large site, the pause grows until checking takes no more of the time than this. */
const MAX_BUSY_SHARE = 0.2;
const MIN_NODES = 3;
const AT_ONCE = 3;

export interface Watched extends Rangeable {
  readonly parameters: NetworkParameters;
}

export interface WatchOutlets {
  log(level: LogEntry['level'], text: string): void;
  /** `latest` has changed. */
  onResult(): void;
}

/** Figures differ from one check to the next, and a finding is still the same. */
const gistOf = ({ findings }: SiteCheck): string =>
  findings.map(({ kind, addresses }) => `${kind} ${addresses.toSorted().join()}`).join(';');

export class SiteWatch {
  /** Undefined until the present positions have been checked. */
  latest: SiteCheck | undefined;
  private layout = '';
  private circumstances = '';
  private isDue = false;
  private readonly nudges = new Emitter<[]>();
  /** Each pair's distance when the present positions were first found sound. */
  private readonly sound = new Map<number, MeasuredDistance>();
  private toldGist = '';
  private isDoubted = false;

  constructor(
    private readonly network: Watched,
    private readonly outlets: WatchOutlets,
    private readonly closing: AbortSignal,
  ) {
    void this.watch();
  }

  /** Call it whenever the table or the settings change. */
  notice(): void {
    const { network } = this;
    const placed = network.table.nodes.filter((node) => node.role !== 'tag' && node.position);
    const layout = JSON.stringify(placed.map((n) => [n.address, n.deviceId, n.position, n.delayM]));
    if (layout !== this.layout) {
      [this.layout, this.latest, this.toldGist] = [layout, undefined, ''];
      this.sound.clear();
    }
    const live = checkable(network).map(({ address, health }) => [address, health === 'moved']);
    const circumstances = JSON.stringify([layout, live, network.running]);
    if (circumstances === this.circumstances) return;
    [this.circumstances, this.isDue] = [circumstances, true];
    this.nudges.emit();
  }

  async check(options: SiteCheckOptions): Promise<SiteCheck> {
    if (options.around !== undefined) this.network.table.getFixed(options.around);
    const { layout } = this;
    const result = await this.look({ ...options, atOnce: AT_ONCE });
    // A part of the site that fits says nothing of the rest.
    const isWhole = options.around === undefined || result.unchecked.length === 0;
    if (layout === this.layout && (isWhole || result.findings.length > 0)) this.take(result);
    return result;
  }

  private async look(options: Parameters<typeof measureDistances>[1]): Promise<SiteCheck> {
    const { network } = this;
    const measured = await measureDistances(network, options);
    const hasBefore = this.sound.size > 0 && network.parameters.movedM > 0;
    const before = hasBefore ? [...this.sound.values()] : undefined;
    return judgeSite(network, measured, { before, signal: options.signal });
  }

  private take(result: SiteCheck): void {
    const { findings, pairs } = result;
    if (pairs.length === 0) return;
    if (gistOf(result) !== this.toldGist) {
      for (const { message, remedy } of findings)
        this.outlets.log('warning', `${message} ${remedy}`);
    }
    if (findings.length === 0 && this.isDoubted) {
      this.outlets.log('info', 'The stored positions now fit the measured distances.');
    }
    for (const { a, b, distanceM } of findings.length === 0 ? pairs : []) {
      if (!this.sound.has(pairKey(a, b)))
        this.sound.set(pairKey(a, b), { a, b, rangeM: distanceM });
    }
    [this.latest, this.toldGist, this.isDoubted] = [result, gistOf(result), findings.length > 0];
    this.outlets.onResult();
  }

  private async watch(): Promise<void> {
    const { clock } = this.network.master;
    const onNudge = (listener: () => void): (() => void) => this.nudges.on(listener);
    for (let pauseS = USUAL_PAUSE_S; !this.closing.aborted;) {
      try {
        const isDue = await until(clock, pauseS, this.closing, onNudge, () => this.isDue);
        if (!isDue && !this.network.running) continue;
        await this.untilCalm();
        this.isDue = false;
        const startS = clock.nowS();
        if (checkable(this.network).length >= MIN_NODES) await this.checkQuietly();
        pauseS = Math.max(USUAL_PAUSE_S, (clock.nowS() - startS) / MAX_BUSY_SHARE);
      } catch (error) {
        // The network has been closed, or its master has gone and will be noticed when it is back.
        if (!(error instanceof UwbError)) throw error;
        if (error.code === 'disconnected') return;
      }
    }
  }

  /** While boards are still joining, the master has better things to do. */
  private async untilCalm(): Promise<void> {
    for (let waits = 0; waits < MAX_SETTLES; waits++) {
      const { layout, network } = this;
      await sleep(network.master.clock, SETTLE_S, this.closing);
      const isJoining = network.table.nodes.some(({ health }) => health === 'pending');
      if (layout === this.layout && !isJoining) return;
    }
  }

  /** News is told only if a second look agrees, for someone may have been standing in the way. */
  private async checkQuietly(): Promise<void> {
    const { layout, closing: signal } = this;
    const first = await this.look({ signal, passive: true });
    let result = first;
    if (first.findings.length > 0 && gistOf(first) !== this.toldGist) {
      await sleep(this.network.master.clock, SETTLE_S, signal);
      result = await this.look({ signal, passive: true });
    }
    // A move that was still under way may look different now. It is told once, and no more.
    const isRepeat = this.toldGist !== '' && gistOf(result) !== gistOf(first);
    if (layout === this.layout && !isRepeat) this.take(result);
  }
}
