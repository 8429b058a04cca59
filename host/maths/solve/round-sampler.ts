/** Keeps a few rounds from all parts of a take, in bounded memory. */
import type { Vec3 } from '../../base/geometry.js';
import type { Arrival } from './native-solver.js';
import { arrivalGroups, type Pair } from './pair-graph.js';

const MAX_ROUNDS = 64;
/** Pairs make a round once they span this long, or longer if there are few. */
const ROUND_S = 0.095;
const LONGEST_ROUND_S = 0.45;
const FEW_PAIRS = 8;
const MAX_PAIRS = 256;

export class RoundSampler {
  private kept: (() => readonly Arrival[])[] = [];
  private stride = 1;
  private offered = 0;
  private pairs: Pair[] = [];

  /** `anchorsM` are the anchors that pairs refer to. */
  constructor(private readonly anchorsM: readonly Vec3[] = []) {}

  get rounds(): (readonly Arrival[])[] {
    this.closeRound();
    return this.kept.map((round) => round());
  }

  addRound(arrivals: readonly Arrival[]): void {
    this.offer(() => arrivals);
  }

  addPair(pair: Pair): void {
    const { length } = this.pairs;
    const spanS = Math.abs(pair.timeS - (this.pairs[0] ?? pair).timeS);
    if (spanS >= (length < FEW_PAIRS ? LONGEST_ROUND_S : ROUND_S) || length >= MAX_PAIRS) {
      this.closeRound();
    }
    this.pairs.push(pair);
  }

  private closeRound(): void {
    const { pairs } = this;
    this.pairs = [];
    if (pairs.length > 0) this.offer(() => arrivalGroups(pairs, this.anchorsM)[0]);
  }

  private offer(round: () => readonly Arrival[]): void {
    if (this.offered++ % this.stride !== 0) return;
    if (this.kept.push(round) < MAX_ROUNDS) return;
    this.kept = this.kept.filter((_, index) => index % 2 === 0);
    this.stride *= 2;
  }
}
