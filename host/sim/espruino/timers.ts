import type { Callback } from './realm.js';

const SHORTEST_MS = 0.1;

export interface ScriptTimer {
  id: number;
  /** On the board's own clock. */
  dueS: number;
  /** Undefined for a time-out. */
  intervalS: number | undefined;
  callback: Callback;
  values: unknown[];
}

/** setTimeout and its kin. As on Espruino, an interval that fell behind makes up every call. */
export class Timers {
  private readonly timers = new Map<number, ScriptTimer>();
  private lastId = 0;

  /** `clockS` is the board's own clock. */
  constructor(private readonly clockS: () => number) {}

  get count(): number {
    return this.timers.size;
  }

  nextS(): number {
    let nextS = Infinity;
    for (const { dueS } of this.timers.values()) nextS = Math.min(nextS, dueS);
    return nextS;
  }

  /** Those due by `nowS`, oldest first. Each is moved on or removed as it is handed out. */
  *takeDue(nowS: number): Generator<ScriptTimer> {
    for (const timer of this.timers.values()) {
      if (timer.dueS > nowS) continue;
      if (timer.intervalS === undefined) this.timers.delete(timer.id);
      else timer.dueS += timer.intervalS;
      yield timer;
    }
  }

  globals(): object {
    const seconds = (ms: number): number => (ms >= SHORTEST_MS ? ms : SHORTEST_MS) / 1000;
    const add =
      (repeats: boolean) =>
      (callback: Callback, ms: number, ...values: unknown[]): number => {
        if (typeof callback !== 'function') throw new Error('Function or String not supplied!');
        const id = ++this.lastId;
        this.timers.set(id, {
          id,
          dueS: this.clockS() + seconds(ms),
          intervalS: repeats ? seconds(ms) : undefined,
          callback,
          values,
        });
        return id;
      };
    const clear = (...ids: (number | undefined)[]): void => {
      if (ids.length === 0) this.timers.clear();
      else if (ids[0] === undefined)
        throw new Error('clearTimeout(undefined) not allowed. Use clearTimeout() instead');
      else this.timers.delete(ids[0]);
    };
    const changeInterval = (id: number, ms: number): void => {
      const timer = this.timers.get(id);
      if (!timer) throw new Error('Unknown Interval');
      timer.intervalS = seconds(ms);
      timer.dueS = this.clockS() + timer.intervalS;
    };
    return {
      setTimeout: add(false),
      setInterval: add(true),
      clearTimeout: clear,
      clearInterval: clear,
      changeInterval,
    };
  }
}
