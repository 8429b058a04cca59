import { setImmediate as nextTurn, setTimeout as realDelay } from 'node:timers/promises';
import type { Clock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import type { Scheduler } from '../base/scheduler.js';

/** Sockets, signals and real timers get their turn at least this often. */
const REAL_SLICE_MS = 10;
const STEPS_BETWEEN_LOOKS = 500;
/** A paced run that has fallen further behind than this does not try to catch up. */
const MAX_BACKLOG_S = 0.25;
const PACED_NAP_MS = 4;

/** Someone's reason for time to pass. */
interface Demand {
  untilS: number;
  /** Virtual seconds to a real one. */
  speed: number;
  /** The virtual time that pacing allows at `startMs`. */
  startS: number;
  startMs: number;
  reached(): void;
  failed(error: unknown): void;
}

export interface FreeRun {
  /** Resolves on `stop`, and rejects if the simulation fails. */
  readonly ended: Promise<void>;
  stop(): void;
}

/** Resolves when every promise continuation that can run has run. */
const continuationsDone = (): Promise<void> =>
  new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));

/** Moves virtual time on for as long as anyone asks, and lets asynchronous host code keep step. */
export class RunLoop {
  private readonly demands = new Set<Demand>();
  private pumping = false;
  private hostRan = false;
  private closed = false;
  private failure: { error: unknown } | undefined;

  readonly clock: Clock = {
    nowS: () => this.scheduler.nowS,
    after: (delayS, action) => {
      const timer = this.scheduler.at(this.scheduler.nowS + delayS, () => {
        this.hostRan = true;
        action();
      });
      return () => timer.cancel();
    },
  };

  constructor(private readonly scheduler: Scheduler) {}

  /** Time waits until what host code has set off is done. */
  noteHostEvent(): void {
    this.hostRan = true;
  }

  /** Ends every run, present and future, with this error. */
  fail(error: unknown): void {
    this.failure ??= { error };
    this.hostRan = true;
  }

  close(): void {
    this.closed = this.hostRan = true;
  }

  runFor(seconds: number): Promise<void> {
    return new Promise((resolve, reject) => this.demand(seconds, Infinity, resolve, reject));
  }

  run<T>(promise: Promise<T>, limitS: number): Promise<T> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void =>
        reject(
          this.closed
            ? new UwbError('disconnected', 'The simulation was closed.', 'Start it again.')
            : new UwbError(
                'timeout',
                `Still waiting after ${limitS} simulated seconds.`,
                'Check that the boards in the scenario are switched on.',
              ),
        );
      const demand = this.demand(limitS, Infinity, giveUp, reject);
      void promise.then(resolve, reject).finally(() => this.demands.delete(demand));
    });
  }

  start(speed: number): FreeRun {
    let stop = (): void => {};
    const ended = new Promise<void>((resolve, reject) => {
      const demand = this.demand(Infinity, speed, resolve, reject);
      stop = (): void => {
        this.demands.delete(demand);
        resolve();
      };
    });
    return { ended, stop };
  }

  private demand(
    seconds: number,
    speed: number,
    reached: () => void,
    failed: (error: unknown) => void,
  ): Demand {
    const startS = this.scheduler.nowS;
    const demand = {
      untilS: startS + seconds,
      speed,
      startS,
      startMs: performance.now(),
      reached,
      failed,
    };
    this.demands.add(demand);
    if (!this.pumping) void this.pump();
    return demand;
  }

  private async pump(): Promise<void> {
    this.pumping = true;
    let sliceEndMs = performance.now() + REAL_SLICE_MS;
    for (;;) {
      await continuationsDone();
      if (this.settleDemands()) continue;
      if (this.demands.size === 0) break;
      const nowMs = performance.now();
      const endS = Math.min(...[...this.demands].map((demand) => demand.untilS));
      const pacedS = this.pacedLimitS(nowMs);
      const finished = this.advance(Math.min(endS, pacedS), sliceEndMs);
      const ahead = finished && pacedS < endS;
      if (!ahead && nowMs < sliceEndMs) continue;
      await (ahead ? realDelay(PACED_NAP_MS) : nextTurn());
      sliceEndMs = performance.now() + REAL_SLICE_MS;
    }
    this.pumping = false;
  }

  /** Returns whether any ended, in which case their owners run before time goes on. */
  private settleDemands(): boolean {
    const before = this.demands.size;
    for (const demand of this.demands) {
      if (this.failure) demand.failed(this.failure.error);
      else if (this.closed || demand.untilS <= this.scheduler.nowS) demand.reached();
      else continue;
      this.demands.delete(demand);
    }
    return this.demands.size < before;
  }

  /** The most impatient demand sets the pace. */
  private pacedLimitS(nowMs: number): number {
    const nowS = this.scheduler.nowS;
    let limitS = nowS;
    for (const demand of this.demands) {
      // Even a run without an end goes in finite steps, in case nothing is left to happen.
      if (demand.speed === Infinity) return demand.untilS === Infinity ? nowS + 1 : Infinity;
      const allowedS = demand.startS + ((nowMs - demand.startMs) / 1000) * demand.speed;
      const keptS = Math.min(Math.max(allowedS, nowS), nowS + MAX_BACKLOG_S * demand.speed);
      demand.startS += keptS - allowedS;
      limitS = Math.max(limitS, keptS);
    }
    return limitS;
  }

  /** Returns true if it got to `limitS`, and false if the host or the real world comes first. */
  private advance(limitS: number, sliceEndMs: number): boolean {
    this.hostRan = false;
    try {
      for (let steps = 1; this.scheduler.step(limitS); steps++) {
        if (this.hostRan) return false;
        if (steps % STEPS_BETWEEN_LOOKS === 0 && performance.now() > sliceEndMs) return false;
      }
    } catch (error) {
      this.fail(error);
    }
    return true;
  }
}
