import type { Scheduler, Timer } from '../../base/scheduler.js';
import { Time } from '../costs.js';

const { INSTRUCTION_S, INTERRUPT_ENTRY_S, INTERRUPT_EXIT_S } = Time;

/**
 * Code that takes time. It yields the number of instructions that its next step costs, or the
 * value of `Cpu.sleep`.
 */
export type Task<Result = void> = Generator<number, Result, void>;

const ASLEEP = -1;

/** What the CPU needs of the chip around it. */
export interface CpuPeers {
  /** Runs the radio's handler, and moves `Cpu.nowS` on as it goes. */
  handleInterrupt(): void;
  /** How much longer work takes at this time because of other interrupts. */
  slowdown(atS: number): number;
}

/**
 * Shares the processor between the interpreter and the radio's interrupt. The interpreter is a
 * coroutine, so it runs in step with the world. C runs to its end at once, ahead of the scheduler.
 */
export class Cpu {
  readonly counts = { interrupts: 0, interruptS: 0, longestInterruptS: 0, javaScriptS: 0 };
  /** The time that the running code has reached. */
  nowS = 0;
  /** What one cycle of C takes just now. */
  cycleS = Time.CYCLE_S;
  inInterrupt = false;
  private thread: Task | undefined;
  private asleep = false;
  private threadDueS = Infinity;
  private threadHeldUntilS = 0;
  /** Nothing can start before this: a handler, a masked section or a flash operation is not over. */
  private freeS = 0;
  private enabled = true;
  private pending = false;
  private readonly threadTimer: Timer;
  private readonly interruptTimer: Timer;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly peers: CpuPeers,
  ) {
    this.threadTimer = scheduler.timer(() => this.stepThread());
    this.interruptTimer = scheduler.timer(() => this.takeInterrupt());
  }

  get interruptEnabled(): boolean {
    return this.enabled;
  }

  start(thread: Task, atS: number): void {
    this.halt();
    this.thread = thread;
    this.enabled = true;
    this.threadTimer.set((this.threadDueS = atS));
  }

  halt(): void {
    this.thread = undefined;
    this.pending = this.asleep = false;
    this.threadHeldUntilS = 0;
    this.threadTimer.cancel();
    this.interruptTimer.cancel();
  }

  /** Yield the result to sleep until `untilS`, or until `wakeBy` says. */
  sleep(untilS: number): number {
    this.threadDueS = untilS;
    return ASLEEP;
  }

  wakeBy(atS: number): void {
    if (this.thread && this.asleep && atS < this.threadDueS)
      this.threadTimer.set((this.threadDueS = atS));
  }

  holdThread(untilS: number): void {
    this.threadHeldUntilS = untilS;
  }

  /** Keeps the interrupt and the interpreter out until then. */
  occupy(untilS: number): void {
    if (untilS > this.freeS) this.freeS = untilS;
  }

  /** The NVIC's enable bit. */
  enableInterrupt(enabled: boolean): void {
    this.enabled = enabled;
    if (enabled && this.pending) this.interruptTimer.set(Math.max(this.nowS, this.freeS));
  }

  /** The NVIC's pending bit. */
  setPending(pending: boolean, atS: number): void {
    if (pending === this.pending || !this.thread) return;
    this.pending = pending;
    if (pending) this.interruptTimer.set(Math.max(atS, this.freeS));
  }

  private begin(): number {
    this.nowS = this.scheduler.nowS;
    const slowdown = this.peers.slowdown(this.nowS);
    this.cycleS = Time.CYCLE_S * slowdown;
    return slowdown;
  }

  private takeInterrupt(): void {
    if (!this.pending || !this.enabled) return;
    const startS = this.scheduler.nowS;
    if (this.freeS > startS) return this.interruptTimer.set(this.freeS);
    const slowdown = this.begin();
    this.pending = false;
    this.inInterrupt = true;
    this.nowS += INTERRUPT_ENTRY_S * slowdown;
    this.peers.handleInterrupt();
    this.nowS += INTERRUPT_EXIT_S * slowdown;
    this.inInterrupt = false;
    this.freeS = this.nowS;
    const { counts } = this;
    const takenS = this.nowS - startS;
    counts.interrupts++;
    counts.interruptS += takenS;
    if (takenS > counts.longestInterruptS) counts.longestInterruptS = takenS;
    if (!this.asleep) this.threadDueS += takenS;
  }

  private stepThread(): void {
    if (this.interruptTimer.atS <= this.scheduler.nowS) this.takeInterrupt();
    const { thread, scheduler } = this;
    if (!thread) return;
    const dueS = Math.max(this.threadDueS, this.freeS, this.threadHeldUntilS);
    if (dueS > scheduler.nowS) return this.threadTimer.set(dueS);
    const slowdown = this.begin();
    this.asleep = false;
    const { value, done } = thread.next();
    if (done || thread !== this.thread) return;
    if (value === ASLEEP) this.asleep = true;
    else {
      const workS = value * INSTRUCTION_S;
      this.counts.javaScriptS += workS;
      this.threadDueS = scheduler.nowS + workS * slowdown;
    }
    this.threadTimer.set(this.threadDueS);
  }
}
