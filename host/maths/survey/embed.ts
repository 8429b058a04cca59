/**
 * First guesses at a layout. Multidimensional scaling over shortest paths spreads a sparse layout
 * out. It is then relaxed with a fourth dimension that is slowly taken away, through which a
 * folded part can swing open where in three dimensions it would be stuck.
 */
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import type { Random } from '../../base/random.js';
import { mean, offsetIndex, quantile, type SurveyProblem, type State } from './model.js';

const DIMENSIONS = 4;
const Z = 2;
const LIFT = 3;
const SHORTEST_M = 0.05;
const SWEEPS = 240;
const OVER_RELAXATION = 1.7;
const TAPE_WEIGHT = 4;
/** Residuals beyond this lose weight while relaxing. */
const SOFT_LIMIT_M = 0.3;

interface Spring {
  readonly other: number;
  readonly lengthM: number;
  readonly weight: number;
}

function springsOf(problem: SurveyProblem, offsetM: number): Spring[][] {
  const springs = Array.from({ length: problem.count }, (): Spring[] => []);
  for (const { a, b, rangeM, isTaped } of problem.links) {
    const lengthM = Math.max(SHORTEST_M, isTaped ? rangeM : rangeM - offsetM);
    const weight = isTaped ? TAPE_WEIGHT : 1;
    springs[a].push({ other: b, lengthM, weight });
    springs[b].push({ other: a, lengthM, weight });
  }
  return springs;
}

function shortestPaths(count: number, directM: (a: number, b: number) => number): number[][] {
  const paths = Array.from({ length: count }, () => new Array<number>(count).fill(0));
  for (let a = 0; a < count; a++) {
    for (let b = 0; b < a; b++) paths[a][b] = paths[b][a] = directM(a, b);
  }
  paths.forEach((via, k) => {
    for (const row of paths) {
      for (let b = 0; b < count; b++) row[b] = Math.min(row[b], row[k] + via[b]);
    }
  });
  return paths;
}

/** Classical scaling: each node's coordinates along the four broadest axes. */
function scaled(distancesM: readonly number[][]): number[][] {
  const gram = new Matrix(distancesM.map((row) => row.map((value) => -0.5 * value * value)));
  gram.center('row').center('column');
  const eigen = new EigenvalueDecomposition(gram, { assumeSymmetric: true });
  const last = distancesM.length - 1;
  return distancesM.map((_, node) =>
    Array.from({ length: DIMENSIONS }, (_, axis) => {
      if (axis > last) return 0;
      const size = Math.sqrt(Math.max(0, eigen.realEigenvalues[last - axis]));
      return eigen.eigenvectorMatrix.get(node, last - axis) * size;
    }),
  );
}

function spreadOut(
  problem: SurveyProblem,
  springs: Spring[][],
  shake: number,
  random: Random,
): number[][] {
  const { heightsM } = problem;
  const knownHeightsM = heightsM.filter((height) => height !== undefined);
  const isPlanView = knownHeightsM.length === problem.count;
  const paths = shortestPaths(problem.count, (a, b) => {
    const lengthM = springs[a].find(({ other }) => other === b)?.lengthM ?? Infinity;
    const riseM = isPlanView ? knownHeightsM[a] - knownHeightsM[b] : 0;
    // A stretched link is bypassed, so some starts do not see a range that is grossly short.
    const stretch = random.chance(0.3 * shake) ? 5 : 1;
    return stretch * Math.sqrt(Math.max(SHORTEST_M ** 2, lengthM ** 2 - riseM ** 2));
  });
  const typicalM = quantile(
    springs.flat().map(({ lengthM }) => lengthM),
    0.5,
  );
  const levelM = knownHeightsM.length > 0 ? mean(knownHeightsM) : 0;
  const up = random.chance(0.5) ? 1 : -1;
  return scaled(paths).map((axes, node) => {
    const [x, y, third, fourth] = axes.map(
      (value) => value + (0.01 + 0.3 * shake) * typicalM * random.gaussian(),
    );
    return [x, y, heightsM[node] ?? levelM + up * third, isPlanView ? third : fourth];
  });
}

/** Moves each node in turn to where its springs would have it (stress majorisation). */
function relax(problem: SurveyProblem, springs: Spring[][], points: number[][]): void {
  const target = new Float64Array(DIMENSIONS);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const progress = sweep / SWEEPS;
    const squeeze = 1 + 1e-3 * 1e3 ** progress;
    const limitM = SOFT_LIMIT_M * 10 ** Math.max(0, 1 - 2 * progress);
    points.forEach((point, node) => {
      let total = 0;
      target.fill(0);
      for (const { other, lengthM, weight } of springs[node]) {
        const from = points[other];
        let square = 1e-12;
        for (let axis = 0; axis < DIMENSIONS; axis++) square += (point[axis] - from[axis]) ** 2;
        const apartM = Math.sqrt(square);
        const pull = weight / (1 + Math.abs(lengthM - apartM) / limitM);
        for (let axis = 0; axis < DIMENSIONS; axis++) {
          target[axis] += pull * (from[axis] + ((point[axis] - from[axis]) * lengthM) / apartM);
        }
        total += pull;
      }
      target[LIFT] /= squeeze;
      target[Z] = problem.heightsM[node] === undefined ? target[Z] : point[Z] * total;
      for (let axis = 0; axis < DIMENSIONS; axis++) {
        point[axis] += OVER_RELAXATION * (target[axis] / total - point[axis]);
      }
    });
  }
}

/** A start for the fit. `shake`, from 0 to 1, says how far it may stray from the plain guess. */
export function embed(
  problem: SurveyProblem,
  offsetM: number,
  shake: number,
  random: Random,
): State {
  const springs = springsOf(problem, offsetM);
  const points = spreadOut(problem, springs, shake, random);
  relax(problem, springs, points);
  const state = new Float64Array(offsetIndex(problem) + 1);
  points.forEach(([x, y, z], node) => state.set([x, y, problem.heightsM[node] ?? z], 3 * node));
  state[offsetIndex(problem)] = offsetM;
  return state;
}
