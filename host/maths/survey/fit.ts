/** The survey's normal equations, reweighted at each step, and the descent that they give. */
import { minimise, type Minimum, type NormalEquations } from '../least-squares.js';
import {
  delayIndex,
  offsetIndex,
  offsetTerm,
  rangeTerm,
  residualM,
  separationM,
  totalCost,
  type RangedPair,
  type Noise,
  type SurveyProblem,
  type State,
} from './model.js';

export type Fit = Minimum<State>;

export interface SurveyEquations extends NormalEquations {
  /** For each entry of the state, its row in the equations, or -1 where it is held. */
  readonly rows: Int32Array;
}

/** A coordinate that nothing determines comes out with this standard deviation. */
export const UNDETERMINED_M = 30;
const COST_TOLERANCE = 2e-3;

/** The entries of the state that a link's predicted range depends on, and how strongly. */
export function linkSlopes(
  problem: SurveyProblem,
  state: State,
  { a, b, isTaped }: RangedPair,
): { entries: number[]; slopes: number[] } {
  const lengthM = separationM(state, a, b) || 1;
  const x = (state[3 * a] - state[3 * b]) / lengthM;
  const y = (state[3 * a + 1] - state[3 * b + 1]) / lengthM;
  const z = (state[3 * a + 2] - state[3 * b + 2]) / lengthM;
  const entries = [3 * a, 3 * a + 1, 3 * a + 2, 3 * b, 3 * b + 1, 3 * b + 2];
  const radio = isTaped ? 0 : 1;
  entries.push(delayIndex(problem, a), delayIndex(problem, b), offsetIndex(problem));
  return { entries, slopes: [x, y, z, -x, -y, -z, radio, radio, radio] };
}

/** A node's unknowns get neighbouring rows, which keeps the matrix narrow for a sparse layout. */
function freeRows(problem: SurveyProblem, noise: Noise): { rows: Int32Array; size: number } {
  const rows = new Int32Array(offsetIndex(problem) + 1).fill(-1);
  let size = 0;
  for (let node = 0; node < problem.count; node++) {
    rows[3 * node] = size++;
    rows[3 * node + 1] = size++;
    if (problem.heightsM[node] === undefined) rows[3 * node + 2] = size++;
    if (noise.delaySigmaM > 0) rows[delayIndex(problem, node)] = size++;
  }
  if (!problem.isOffsetKnown) rows[offsetIndex(problem)] = size++;
  return { rows, size };
}

export function normalEquations(
  problem: SurveyProblem,
  state: State,
  noise: Noise,
): SurveyEquations {
  const { rows, size } = freeRows(problem, noise);
  const matrix = new Float64Array(size * size);
  const rightSide = new Float64Array(size);
  for (const link of problem.links) {
    const residual = residualM(problem, state, link);
    const { weight } = rangeTerm(residual, noise, link.isTaped);
    const { entries, slopes } = linkSlopes(problem, state, link);
    for (let i = 0; i < entries.length; i++) {
      const row = rows[entries[i]];
      if (row < 0) continue;
      rightSide[row] += weight * slopes[i] * residual;
      for (let j = 0; j < entries.length; j++) {
        const column = rows[entries[j]];
        if (column >= 0) matrix[row * size + column] += weight * slopes[i] * slopes[j];
      }
    }
  }
  const addPrior = (entry: number, weight: number, excess: number): void => {
    const row = rows[entry];
    if (row < 0) return;
    matrix[row * size + row] += weight;
    rightSide[row] -= weight * excess;
  };
  for (let entry = 0; entry < 3 * problem.count; entry++) addPrior(entry, UNDETERMINED_M ** -2, 0);
  for (let entry = delayIndex(problem, 0); entry < offsetIndex(problem); entry++) {
    addPrior(entry, noise.delaySigmaM ** -2, state[entry]);
  }
  const excessM = state[offsetIndex(problem)] - problem.expectedOffsetM;
  addPrior(offsetIndex(problem), offsetTerm(excessM).weight, excessM);
  return { rows, size, matrix, rightSide };
}

export function fit(problem: SurveyProblem, start: State, noise: Noise, maxSteps = 40): Fit {
  const { rows } = freeRows(problem, noise);
  return minimise(
    {
      cost: (state) => totalCost(problem, state, noise),
      equations: (state) => normalEquations(problem, state, noise),
      moved: (state, step) =>
        state.map((value, entry) => (rows[entry] < 0 ? value : value + step[rows[entry]])),
    },
    start,
    { damping: 0.01 / noise.sigmaM ** 2, maxSteps, tolerance: COST_TOLERANCE },
  );
}
