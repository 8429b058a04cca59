import type { Clock } from '../link/clock.js';

/** A clock that moves only when it is told to. For a handful of timers at a time. */
export class SteppedClock implements Clock {
  #timers: { dueS: number; action: () => void }[] = [];

  constructor(private timeS = 0) {}

  nowS(): number {
    return this.timeS;
  }

  after(delayS: number, action: () => void): () => void {
    const timer = { dueS: this.timeS + Math.max(0, delayS), action };
    this.#timers.splice(this.#timers.findLastIndex(({ dueS }) => dueS <= timer.dueS) + 1, 0, timer);
    return () => {
      this.#timers = this.#timers.filter((other) => other !== timer);
    };
  }

  /** Runs the timers that fall due on the way, each at its own time. */
  advanceTo(timeS: number): void {
    while (this.#timers.length > 0 && this.#timers[0].dueS <= timeS) {
      const [{ dueS, action }] = this.#timers.splice(0, 1);
      this.timeS = dueS;
      action();
    }
    this.timeS = Math.max(this.timeS, timeS);
  }
}
