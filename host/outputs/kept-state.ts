import type { Clock } from '../base/clock.js';

/**
 * What an output leaves to the one that replaces it when the show file changes, so that receivers
 * see one unbroken stream. It lasts as long as the source's clock, on which its times are.
 */
export class KeptState<State> {
  private readonly byClock = new WeakMap<Clock, Map<string, State>>();

  get(clock: Clock, key: string, make: () => State): State {
    const states = this.byClock.get(clock) ?? new Map<string, State>();
    const state = states.get(key) ?? make();
    this.byClock.set(clock, states.set(key, state));
    return state;
  }
}
