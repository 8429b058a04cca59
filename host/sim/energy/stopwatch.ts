/** The time spent in each of some states, which are numbered from 0. It starts in state 0. */
export class Stopwatch {
  private readonly totalsS: Float64Array;
  private state = 0;
  private sinceS = 0;

  constructor(states: number) {
    this.totalsS = new Float64Array(states);
  }

  enter(state: number, atS: number): void {
    if (state === this.state) return;
    this.totalsS[this.state] += atS - this.sinceS;
    this.state = state;
    this.sinceS = atS;
  }

  /** By state. A board that has run ahead of `nowS` makes them wrong by no more than its lead. */
  read(nowS: number): number[] {
    return Array.from(this.totalsS, (totalS, state) =>
      state === this.state ? totalS + nowS - this.sinceS : totalS,
    );
  }
}
