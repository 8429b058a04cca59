/**
 * What a survey believes about ranges:
 *
 *   range(a, b) = |position a - position b| + offset + delay a + delay b + error
 *
 * The error is Gaussian for most pairs. The rest come from a broad distribution that leans to the
 * long side, because a blocked path can only be longer. Costs are negative log probabilities.
 */
import type { Vec3 } from '../../base/geometry.js';

export interface RangedPair {
  readonly a: number;
  readonly b: number;
  readonly rangeM: number;
  /** A taped distance has no offset or delays and is never an outlier. */
  readonly isTaped: boolean;
}

export interface SurveyProblem {
  readonly count: number;
  readonly links: readonly RangedPair[];
  readonly heightsM: readonly (number | undefined)[];
  /** The offset is most likely near this, and exactly this when `isOffsetKnown`. */
  readonly expectedOffsetM: number;
  readonly isOffsetKnown: boolean;
  /** The spread of the nodes' delays before any range is seen. */
  readonly expectedDelayM: number;
  /** How many observed delays that expectation is worth. */
  readonly delayPriorCount: number;
}

export interface Noise {
  readonly sigmaM: number;
  readonly outlierShare: number;
  /** Zero holds the delays where they are. */
  readonly delaySigmaM: number;
}

/** The unknowns: x, y and z of each node, then each node's delay, then the offset. */
export type State = Float64Array;

export const delayIndex = (problem: SurveyProblem, node: number): number =>
  3 * problem.count + node;
export const offsetIndex = (problem: SurveyProblem): number => 4 * problem.count;

export const TAPE_SIGMA_M = 0.005;
/** Scale of the offset's Cauchy prior, whose tails let the data move it by any amount. */
const OFFSET_SCALE_M = 0.3;
const LONG_OUTLIER_SCALE_M = 1;
const SHORT_OUTLIER_SCALE_M = 0.12;

export function positionOf(state: State, node: number): Vec3 {
  return [state[3 * node], state[3 * node + 1], state[3 * node + 2]];
}

export function positionsOf(problem: SurveyProblem, state: State): Vec3[] {
  return Array.from({ length: problem.count }, (_, node) => positionOf(state, node));
}

export function withPositions(state: State, positionsM: readonly Vec3[]): State {
  const moved = state.slice();
  moved.set(positionsM.flat());
  return moved;
}

export function separationM(state: State, a: number, b: number): number {
  const x = state[3 * a] - state[3 * b];
  const y = state[3 * a + 1] - state[3 * b + 1];
  const z = state[3 * a + 2] - state[3 * b + 2];
  return Math.sqrt(x * x + y * y + z * z);
}

/** The distance that a link implies, once offset and delays are taken off. */
export function correctedRangeM(problem: SurveyProblem, state: State, link: RangedPair): number {
  if (link.isTaped) return link.rangeM;
  const delaysM = state[delayIndex(problem, link.a)] + state[delayIndex(problem, link.b)];
  return link.rangeM - state[offsetIndex(problem)] - delaysM;
}

export function residualM(problem: SurveyProblem, state: State, link: RangedPair): number {
  return correctedRangeM(problem, state, link) - separationM(state, link.a, link.b);
}

/** One term of the cost. Its slope is `weight` times the residual. */
export interface Term {
  readonly cost: number;
  readonly weight: number;
  /** The probability that the residual is not an outlier. */
  readonly trust: number;
}

export function rangeTerm(residual: number, noise: Noise, isTaped = false): Term {
  const { sigmaM, outlierShare } = noise;
  if (isTaped) {
    return { cost: 0.5 * (residual / TAPE_SIGMA_M) ** 2, weight: TAPE_SIGMA_M ** -2, trust: 1 };
  }
  const gaussian = Math.exp(-0.5 * (residual / sigmaM) ** 2) / (sigmaM * Math.sqrt(2 * Math.PI));
  const longM = Math.max(LONG_OUTLIER_SCALE_M, 4 * sigmaM);
  const shortM = Math.max(SHORT_OUTLIER_SCALE_M, sigmaM);
  const scaleM = residual > 0 ? longM : shortM;
  const cauchy = 2 / (Math.PI * (longM + shortM) * (1 + (residual / scaleM) ** 2));
  const density = (1 - outlierShare) * gaussian + outlierShare * cauchy;
  const trust = ((1 - outlierShare) * gaussian) / density;
  const weight = trust / sigmaM ** 2 + (2 * (1 - trust)) / (scaleM ** 2 + residual ** 2);
  return { cost: -Math.log(density), weight, trust };
}

export function offsetTerm(excessM: number): Term {
  const spread = OFFSET_SCALE_M ** 2 + excessM ** 2;
  return { cost: Math.log(spread / OFFSET_SCALE_M ** 2), weight: 2 / spread, trust: 1 };
}

export function totalCost(problem: SurveyProblem, state: State, noise: Noise): number {
  let cost = offsetTerm(state[offsetIndex(problem)] - problem.expectedOffsetM).cost;
  for (const link of problem.links) {
    cost += rangeTerm(residualM(problem, state, link), noise, link.isTaped).cost;
  }
  for (let node = 0; noise.delaySigmaM > 0 && node < problem.count; node++) {
    cost += 0.5 * (state[delayIndex(problem, node)] / noise.delaySigmaM) ** 2;
  }
  return cost;
}

export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.round(share * (values.length - 1))];
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

export const rootMeanSquare = (values: readonly number[]): number =>
  values.length === 0 ? 0 : Math.sqrt(mean(values.map((value) => value * value)));
