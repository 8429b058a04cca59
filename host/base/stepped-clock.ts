import type { Clock } from './clock.js';
import { Scheduler } from './scheduler.js';

/** A clock that moves only when it is told to. */
export class SteppedClock implements Clock {
  private readonly scheduler = new Scheduler();

  constructor(startS = 0) {
    this.scheduler.nowS = startS;
  }

  nowS(): number {
    return this.scheduler.nowS;
  }

  after(delayS: number, action: () => void): () => void {
    const timer = this.scheduler.at(this.nowS() + delayS, action);
    return () => timer.cancel();
  }

  /** Runs the timers that fall due on the way, each at its own time. */
  advanceTo(timeS: number): void {
    this.scheduler.runUntil(timeS);
  }
}
