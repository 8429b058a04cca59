/** One point from its distances to fixed ones. */
import { add, distance, norm, scale, subtract, type Vec3 } from '../../base/geometry.js';
import type { Random } from '../../base/random.js';
import { minimise, type NormalEquations } from '../least-squares.js';
import { UNDETERMINED_M } from './fit.js';
import { rangeTerm, type Noise } from './model.js';

export interface Sphere {
  readonly centreM: Vec3;
  readonly radiusM: number;
  readonly isTaped?: boolean;
}

export interface PointProblem {
  readonly spheres: readonly Sphere[];
  readonly heightM?: number;
  /** The axes that it may move along. By default x, y and, unless the height is known, z. */
  readonly freeAxes?: readonly number[];
  readonly noise: Noise;
}

export interface Place {
  readonly positionM: Vec3;
  readonly cost: number;
}

/** Two places closer than this are the same answer. */
export const DISTINCT_M = 0.25;
/** A place whose cost is higher by less than this is at least a twelfth as likely. */
export const AS_GOOD_COST = 2.5;
const MAX_STEPS = 30;

export function placeAt({ spheres, noise }: PointProblem, positionM: Vec3): Place {
  let cost = 0;
  for (const { centreM, radiusM, isTaped } of spheres) {
    cost += rangeTerm(radiusM - distance(positionM, centreM), noise, isTaped).cost;
  }
  return { positionM, cost };
}

const freeAxesOf = ({ freeAxes, heightM }: PointProblem): readonly number[] =>
  freeAxes ?? (heightM === undefined ? [0, 1, 2] : [0, 1]);

/** The normal equations of the free axes. */
export function pointEquations(problem: PointProblem, positionM: Vec3): NormalEquations {
  const { spheres, noise } = problem;
  const axes = freeAxesOf(problem);
  const size = axes.length;
  const matrix = new Float64Array(size * size);
  const rightSide = new Array<number>(size).fill(0);
  for (let i = 0; i < size; i++) matrix[i * size + i] = UNDETERMINED_M ** -2;
  for (const { centreM, radiusM, isTaped } of spheres) {
    const arm = subtract(positionM, centreM);
    const lengthM = norm(arm) || 1;
    const { weight } = rangeTerm(radiusM - lengthM, noise, isTaped);
    for (let i = 0; i < size; i++) {
      rightSide[i] += (weight * (radiusM - lengthM) * arm[axes[i]]) / lengthM;
      for (let j = 0; j <= i; j++)
        matrix[i * size + j] += (weight * arm[axes[i]] * arm[axes[j]]) / lengthM ** 2;
    }
  }
  return { size, matrix, rightSide };
}

export function descend(problem: PointProblem, startM: Vec3): Place {
  const [x, y, z] = [0, 1, 2].map((axis) => freeAxesOf(problem).indexOf(axis));
  const { state, cost } = minimise<Vec3>(
    {
      cost: (positionM) => placeAt(problem, positionM).cost,
      equations: (positionM) => pointEquations(problem, positionM),
      moved: (positionM, step) => add(positionM, [step[x] ?? 0, step[y] ?? 0, step[z] ?? 0]),
    },
    startM,
    { maxSteps: MAX_STEPS, tolerance: 1e-4 },
  );
  return { positionM: state, cost };
}

/** The distinct minima that `starts` descents from random points on the spheres find, best first. */
export function findPlaces(problem: PointProblem, starts: number, random: Random): Place[] {
  const { spheres, heightM, noise } = problem;
  const found = Array.from({ length: starts }, (_, start) => {
    const { centreM, radiusM } = spheres[Math.floor(random.uniform() * spheres.length)];
    const direction: Vec3 = [random.gaussian(), random.gaussian(), random.gaussian()];
    const [x, y, z] = add(centreM, scale(direction, radiusM / norm(direction)));
    // From afar every range looks like an outlier, so the first descent forgives much.
    const lenient = { ...problem, noise: { ...noise, sigmaM: start % 2 === 0 ? 1 : 0.3 } };
    return descend(problem, descend(lenient, [x, y, heightM ?? z]).positionM);
  }).sort((a, b) => a.cost - b.cost);
  return found.filter((place, index) =>
    found
      .slice(0, index)
      .every(({ positionM }) => distance(positionM, place.positionM) > DISTINCT_M),
  );
}
