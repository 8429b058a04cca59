/** How far each surveyed node may be from where it was put. */
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { cross, distance, scale, subtract, type Vec3 } from '../../base/geometry.js';
import { Random } from '../../base/random.js';
import { normalEquations } from './fit.js';
import { positionsOf, TAPE_SIGMA_M, type SurveyProblem } from './model.js';
import { covarianceOf, type Covariance, type LinkCheck, type Solution } from './noise.js';
import { AS_GOOD_COST, DISTINCT_M } from './point.js';
import { otherPlace } from './search.js';
import { centreOf, shapeOf } from './shape.js';

/** In the open, nodes that are nearer than this always hear each other. */
const SURE_REACH_M = 30;
const OBSTRUCTED_SHARE = 0.25;
/** A wall of concrete adds 26 cm to a room of 10 m, and one of brick 11 cm. */
const WALL_STRETCH = 0.026;

const UNIT_VECTORS: readonly Vec3[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** The shifts and turns of the whole layout that move no held coordinate, as unit vectors. */
function freeMotions(points: readonly Vec3[], isHeld: (entry: number) => boolean): number[][] {
  const { centreM, spreadsM } = shapeOf(points);
  const arms = points.map((point) => scale(subtract(point, centreM), 1 / (spreadsM[0] || 1)));
  const motions = new Matrix([
    ...UNIT_VECTORS.map((axis) => arms.flatMap(() => axis)),
    ...UNIT_VECTORS.map((axis) => arms.flatMap((arm) => cross(axis, arm))),
  ]);
  const held = motions.clone().mulRowVector(motions.getRow(0).map((_, i) => Number(isHeld(i))));
  const eigen = new EigenvalueDecomposition(held.mmul(held.transpose()), { assumeSymmetric: true });
  const combined = eigen.eigenvectorMatrix.transpose().mmul(motions).to2DArray();
  return combined
    .filter((motion, index) => eigen.realEigenvalues[index] < 1e-8 && Math.hypot(...motion) > 1e-6)
    .map((motion) => {
      const length = Math.hypot(...motion);
      return motion.map((value) => value / length);
    });
}

/**
 * Known nodes are pinned. Whatever freedom remains to move the layout as a whole is taken out
 * (inner constraints), so that the figures do not depend on which node is the origin.
 */
export function layoutCovariance(
  problem: SurveyProblem,
  { state, noise }: Solution,
  isKnown: (node: number) => boolean,
): Covariance {
  const equations = normalEquations(problem, state, noise);
  const { rows, size, matrix } = equations;
  const stiffness = TAPE_SIGMA_M ** -2;
  const isPinned = (entry: number): boolean => isKnown(Math.floor(entry / 3));
  for (let entry = 0; entry < 3 * problem.count; entry++) {
    if (rows[entry] >= 0 && isPinned(entry)) matrix[rows[entry] * (size + 1)] += stiffness;
  }
  const isHeld = (entry: number): boolean => rows[entry] < 0 || isPinned(entry);
  for (const motion of freeMotions(positionsOf(problem, state), isHeld)) {
    motion.forEach((a, i) => {
      if (rows[i] < 0) return;
      motion.forEach((b, j) => {
        if (rows[j] >= 0) matrix[rows[i] * size + rows[j]] += stiffness * a * b;
      });
    });
  }
  return covarianceOf(equations);
}

/** For each node, the way to a second place that fits its ranges about as well, if it has one. */
export function secondPlacesM(problem: SurveyProblem, solution: Solution): (Vec3 | undefined)[] {
  const random = new Random(1);
  const points = positionsOf(problem, solution.state);
  return points.map((here, node) => {
    const place = otherPlace(problem, solution, node, random);
    if (!place || place.cost > AS_GOOD_COST) return undefined;
    // A move that changes no distance at all is only the mirror image of the whole.
    const changesShape = points.some(
      (point, other) =>
        other !== node &&
        Math.abs(distance(point, here) - distance(point, place.positionM)) > DISTINCT_M,
    );
    return changesShape ? subtract(place.positionM, here) : undefined;
  });
}

/** The noise is itself estimated, and poorly so from few spare ranges (as in Student's t). */
export function noiseDoubt(checks: readonly LinkCheck[]): number {
  const spare = checks.reduce((sum, { redundancy, trust }) => sum + redundancy * trust, 0);
  return Math.sqrt(1 + 4 / (spare + 2));
}

/**
 * Where walls silence near pairs, they delay others. Every range through one wall reads long by
 * the same, so the rooms move apart and no residual shows it. This is how far that may have moved
 * each node. Undefined for an open site.
 */
export function wallStretchesM(
  { links }: SurveyProblem,
  points: readonly Vec3[],
  knownM: readonly (Vec3 | undefined)[],
): Vec3[] | undefined {
  const linked = new Set(links.flatMap(({ a, b, isTaped }) => (isTaped ? [] : `${a} ${b}`)));
  const near = points.flatMap((to, b) =>
    points.slice(0, b).flatMap((from, a) => (distance(from, to) < SURE_REACH_M ? `${a} ${b}` : [])),
  );
  const silent = near.filter((pair) => !linked.has(pair));
  if (silent.length <= OBSTRUCTED_SHARE * near.length) return undefined;
  const known = knownM.filter((point) => point !== undefined);
  const fixed = known.length > 0 ? known : [centreOf(points)];
  return points.map((point) => {
    const [nearest] = fixed.toSorted((a, b) => distance(a, point) - distance(b, point));
    const [x, y] = scale(subtract(point, nearest), WALL_STRETCH);
    return [x, y, 0];
  });
}
