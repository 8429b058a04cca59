/** A reusable alarm in virtual time. Setting it again moves it, so hot paths allocate nothing. */
export class Timer {
  /** When it fires; Infinity while it is not set. */
  atS = Infinity;
  /** Position in the scheduler's heap, or -1. */
  slot = -1;
  /** Breaks ties: of two timers for one moment, the one set first fires first. */
  order = 0;

  constructor(
    private readonly scheduler: Scheduler,
    readonly action: () => void,
  ) {}

  /** A moment in the past means "next"; Infinity cancels. */
  set(atS: number): void {
    if (atS === Infinity) this.scheduler.remove(this);
    else this.scheduler.place(this, atS);
  }

  cancel(): void {
    this.scheduler.remove(this);
  }
}

const firesBefore = (a: Timer, b: Timer): boolean =>
  a.atS < b.atS || (a.atS === b.atS && a.order < b.order);

/** Virtual time, in seconds since the scenario began. */
export class Scheduler {
  nowS = 0;
  private readonly heap: Timer[] = [];
  private placed = 0;

  timer(action: () => void): Timer {
    return new Timer(this, action);
  }

  /** A timer for one use. */
  at(atS: number, action: () => void): Timer {
    const timer = this.timer(action);
    timer.set(atS);
    return timer;
  }

  /** Fires the next timer if it is due by `limitS`. Otherwise moves time there and returns false. */
  step(limitS: number): boolean {
    if (this.heap.length === 0 || this.heap[0].atS > limitS) {
      if (limitS > this.nowS) this.nowS = limitS;
      return false;
    }
    const timer = this.heap[0];
    this.nowS = timer.atS;
    this.remove(timer);
    timer.action();
    return true;
  }

  runUntil(limitS: number): void {
    while (this.step(limitS));
  }

  place(timer: Timer, atS: number): void {
    timer.atS = atS > this.nowS ? atS : this.nowS;
    timer.order = this.placed++;
    this.settle(timer, timer.slot < 0 ? this.heap.push(timer) - 1 : timer.slot);
  }

  remove(timer: Timer): void {
    if (timer.slot < 0) return;
    const last = this.heap.pop() as Timer;
    if (last !== timer) this.settle(last, timer.slot);
    timer.slot = -1;
    timer.atS = Infinity;
  }

  private settle(timer: Timer, from: number): void {
    const heap = this.heap;
    let slot = from;
    while (slot > 0 && firesBefore(timer, heap[(slot - 1) >> 1])) {
      const parent = (slot - 1) >> 1;
      (heap[slot] = heap[parent]).slot = slot;
      slot = parent;
    }
    for (let child = 2 * slot + 1; child < heap.length; child = 2 * slot + 1) {
      if (child + 1 < heap.length && firesBefore(heap[child + 1], heap[child])) child++;
      if (!firesBefore(heap[child], timer)) break;
      (heap[slot] = heap[child]).slot = slot;
      slot = child;
    }
    (heap[slot] = timer).slot = slot;
  }
}
