/** Levenberg-Marquardt: from a start to the nearest minimum of a cost. */
import { Cholesky } from './cholesky.js';

/** Gauss-Newton's equations for a step: `matrix` step = `rightSide`. */
export interface NormalEquations {
  readonly size: number;
  /** Row-major. Only the lower triangle is read. */
  readonly matrix: Float64Array;
  readonly rightSide: ArrayLike<number>;
}

export interface Objective<State> {
  cost(state: State): number;
  equations(state: State): NormalEquations;
  moved(state: State, step: Float64Array): State;
}

export interface Descent {
  /** Added to the diagonal at the first step. */
  readonly damping?: number;
  readonly maxSteps?: number;
  /** A step that changes the cost by less than this is the last. */
  readonly tolerance?: number;
}

export interface Minimum<State> {
  readonly state: State;
  readonly cost: number;
}

const MAX_DAMPING = 1e9;

export function minimise<State>(
  objective: Objective<State>,
  start: State,
  { damping = 0.01, maxSteps = 40, tolerance = 1e-6 }: Descent = {},
): Minimum<State> {
  let best = { state: start, cost: objective.cost(start) };
  for (let count = 0; count < maxSteps; count++) {
    const { size, matrix, rightSide } = objective.equations(best.state);
    let gain = 0;
    for (; damping < MAX_DAMPING; damping *= 6) {
      const step = Cholesky.of(matrix, size, damping)?.solve(rightSide);
      if (!step) continue;
      const state = objective.moved(best.state, step);
      const cost = objective.cost(state);
      gain = best.cost - cost;
      if (gain > 0) best = { state, cost };
      if (gain > -tolerance) break;
    }
    // The first steps may be short only because the damping starts high.
    if (!(gain >= tolerance) && count > 1) break;
    damping /= 3;
  }
  return best;
}

/** Each in standard deviations of its measurement. */
export type Residuals = (values: readonly number[]) => number[];

export interface ResidualFit {
  readonly values: readonly number[];
  /** Half the sum of the squared residuals. */
  readonly cost: number;
}

const DERIVATIVE_STEP = 1e-5;
/** Turns a direction that nothing determines into a huge variance. */
const RIDGE = 1e-6;

const dotProduct = (a: readonly number[], b: readonly number[]): number =>
  a.reduce((sum, value, index) => sum + value * b[index], 0);

function equationsOf(residuals: Residuals, values: readonly number[]): NormalEquations {
  const here = residuals(values);
  const slopes = values.map((value, index) =>
    residuals(values.with(index, value + DERIVATIVE_STEP)).map(
      (there, row) => (there - here[row]) / DERIVATIVE_STEP,
    ),
  );
  return {
    size: values.length,
    matrix: Float64Array.from(slopes.flatMap((a) => slopes.map((b) => dotProduct(a, b)))),
    rightSide: slopes.map((slope) => -dotProduct(slope, here)),
  };
}

/** For a few unknowns, whose derivatives are taken numerically. */
export function fitResiduals(
  residuals: Residuals,
  start: readonly number[],
  descent?: Descent,
): ResidualFit {
  const objective: Objective<readonly number[]> = {
    cost: (values) => Math.hypot(...residuals(values)) ** 2 / 2,
    equations: (values) => equationsOf(residuals, values),
    moved: (values, step) => values.map((value, index) => value + step[index]),
  };
  const { state, cost } = minimise(objective, start, descent);
  return { values: state, cost };
}

/** The variance of each unknown, at a minimum. */
export function variancesAt(residuals: Residuals, values: readonly number[]): number[] {
  const { matrix, size } = equationsOf(residuals, values);
  const inverse = Cholesky.of(matrix, size, RIDGE)?.inverse();
  return values.map((_, index) => inverse?.[index][index] ?? Infinity);
}
