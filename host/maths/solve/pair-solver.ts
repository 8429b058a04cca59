/** Tracks a tag that reports its anchors pair by pair, by gathering the pairs into rounds. */
import { add, distance, scale, type Vec3 } from '../../base/geometry.js';
import { NativeSolver, type Solution, type SolvedFix } from './native-solver.js';
import type { SolveOptions } from './options.js';
import { arrivalGroups, type Pair } from './pair-graph.js';
import type { SolveBackwards } from './take-smoother.js';

/** A round is this long, unless it repeats itself sooner or is needed to find the tag. */
const ROUND_S = 0.095;
const LONGEST_ROUND_S = 1;
const MAX_PAIRS = 256;
/** After this long the last fix says little about the next, and after COAST_S nothing. */
const PAUSE_S = 0.4;
const COAST_S = 3;
/** A single pair after this long helps the track on, but is too little for a fix. */
const LONE_PAIR_S = 0.9;
/** No difference can exceed the distance between its anchors by more than its error. */
const BEYOND_BASELINE_M = 1;
const BEYOND_PREDICTION_M = 1.5;

const isSamePair = (one: Pair, other: Pair): boolean =>
  (one.a === other.a && one.b === other.b) || (one.a === other.b && one.b === other.a);

/** Causal: what it says of a moment depends only on the pairs up to that moment. */
export class PairSolver {
  /** How many differences were longer than the distance between their anchors. */
  impossiblePairs = 0;
  private readonly solver: NativeSolver;
  private readonly fewestAnchors: number;
  private readonly isRobust: boolean;
  private pairs: Pair[] = [];
  private timeS = -Infinity;
  private lastFix: SolvedFix | undefined;

  constructor(
    private readonly anchorsM: readonly Vec3[],
    options: SolveOptions = {},
  ) {
    this.solver = new NativeSolver(options);
    this.fewestAnchors = options.heightM === undefined ? 4 : 3;
    this.isRobust = (options.method ?? 'robust') === 'robust';
  }

  /**
   * Takes the next pair. If it is later than those before, returns the solution for their moment,
   * which only now is known to be complete. A pair that is earlier joins the present round.
   */
  push(pair: Pair): Solution | undefined {
    let solution: Solution | undefined;
    if (this.pairs.length >= MAX_PAIRS) solution = this.flush();
    else if (pair.timeS > this.timeS && this.pairs.length > 0) {
      solution = this.isCompleteBefore(pair) ? this.flush() : this.solvePartRound();
    }
    this.timeS = Math.max(this.timeS, pair.timeS);
    const baselineM = distance(this.anchorsM[pair.a], this.anchorsM[pair.b]);
    if (Math.abs(pair.tdoaM) <= baselineM + BEYOND_BASELINE_M) this.pairs.push(pair);
    else this.impossiblePairs++;
    return solution;
  }

  /** Solves the pairs that are still waiting, as at the end of the input. */
  flush(): Solution | undefined {
    if (this.pairs.length === 0) return undefined;
    const solution = this.solvePairs();
    const isGuess = this.pairs.length === 1 && !this.recentFix(LONE_PAIR_S);
    if (solution.kind === 'fix') this.lastFix = solution;
    this.pairs = [];
    return isGuess ? { kind: 'lost', timeS: this.timeS, reason: 'too-few-anchors' } : solution;
  }

  /** Starts over, so that time may too. */
  reset(): void {
    this.solver.reset();
    this.pairs = [];
    this.timeS = -Infinity;
    this.lastFix = undefined;
  }

  private recentFix(withinS = COAST_S): SolvedFix | undefined {
    return this.lastFix && this.timeS - this.lastFix.timeS <= withinS ? this.lastFix : undefined;
  }

  private isCompleteBefore(next: Pair): boolean {
    const spanS = next.timeS - this.pairs[0].timeS;
    if (spanS >= LONGEST_ROUND_S || next.timeS - this.timeS > PAUSE_S) return true;
    const repeats = this.pairs.some((pair) => isSamePair(pair, next));
    if (!repeats && spanS < ROUND_S) return false;
    const groups = arrivalGroups(this.pairs, this.anchorsM);
    const linked = groups[0].length;
    if (repeats && groups.length === 1 && linked >= this.fewestAnchors) return true;
    if (spanS < ROUND_S) return false;
    // A track can use loose pairs. Finding the tag takes one group, with an anchor to spare.
    return (this.isRobust && this.recentFix() !== undefined) || linked > this.fewestAnchors;
  }

  /** A fix between rounds. The track itself waits for the whole round, which shows outliers best. */
  private solvePartRound(): Solution | undefined {
    if (!this.isRobust || !this.recentFix(PAUSE_S)) return undefined;
    const solution = this.solver.tentatively(() => this.solvePairs());
    return solution.kind === 'fix' ? solution : undefined;
  }

  /**
   * A pair that is wrong by itself, as when stamps are matched across a lost frame, would shift
   * every anchor behind it. If many disagree, though, it is the track that must be put to the test.
   */
  private plausiblePairs(): Pair[] {
    const fix = this.recentFix(this.pairs.length < this.fewestAnchors ? COAST_S : PAUSE_S);
    if (!fix || !this.isRobust) return this.pairs;
    const position = add(fix.position, scale(fix.velocity, this.timeS - fix.timeS));
    const rangeM = (anchor: number): number => distance(position, this.anchorsM[anchor]);
    const plausible = this.pairs.filter(
      ({ a, b, tdoaM }) => Math.abs(tdoaM - rangeM(b) + rangeM(a)) < BEYOND_PREDICTION_M,
    );
    return 2 * plausible.length >= this.pairs.length ? plausible : this.pairs;
  }

  private solvePairs(): Solution {
    const [largest, ...others] = arrivalGroups(this.plausiblePairs(), this.anchorsM);
    let solution = this.solver.solve(this.timeS, largest);
    // Only a track that goes on can use more groups; otherwise they would start another search.
    for (const group of this.recentFix() ? others : []) {
      const next = this.solver.solve(this.timeS, group);
      if (next.kind === 'fix' && this.isRobust) solution = next;
    }
    return solution;
  }
}

/** For a `TakeSmoother`. */
export function pairsBackwards(
  anchorsM: readonly Vec3[],
  options: SolveOptions,
): SolveBackwards<Pair> {
  return function* (pairs) {
    const solver = new PairSolver(anchorsM, options);
    for (const pair of pairs.toReversed()) yield solver.push({ ...pair, timeS: -pair.timeS });
    yield solver.flush();
  };
}
