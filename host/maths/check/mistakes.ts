/** The mistakes that people make, each as the positions that would be right had it been made. */
import { distance, norm, scale, subtract, type Vec3 } from '../../base/geometry.js';
import { Random } from '../../base/random.js';
import { MISTAKEN_UNITS } from '../../base/units.js';
import { Cholesky } from '../cholesky.js';
import { quantile, rangeTerm } from '../survey/model.js';
import {
  descend,
  findPlaces,
  placeAt,
  pointEquations,
  type PointProblem,
} from '../survey/point.js';
import { explain, residualsM, USUAL_ROOM, type Path } from './evidence.js';

export type Mistake = {
  readonly positionsM: readonly Vec3[];
  /** Of making this mistake rather than none, and of the freedom that it has to suit the data. */
  readonly cost: number;
} & (
  | { readonly kind: 'misplaced'; readonly node: number; readonly sigmaM: number }
  | { readonly kind: 'swapped'; readonly nodes: readonly [number, number] }
  | {
      readonly kind: 'scale';
      readonly factor: number;
      readonly unit?: string;
      readonly isHeightOnly: boolean;
    }
);

/** Less is within what a room does to a survey, and costs the tags little. */
const MIN_SHIFT_M = 0.35;
/** A door that opens or shuts changes a node's distances as a smaller move would. */
const MIN_MOVE_M = 0.5;
/** A DW1000's bias alone stretches distances by up to 2 %. */
const MIN_SCALE_ERROR = 0.035;
/** How near a factor must be to a unit's. */
const UNIT_TOLERANCE = 0.04;
/** A slip is as likely to be of any order of size, over this many e-folds. */
const SIZE_RANGE = 5;
const MAX_SUSPECTS = 4;
const MAX_SWAPS = 3;
const STARTS = 6;
const AXES = [0, 1, 2];

/** The nodes whose distances fit worst, worst first. */
function suspects(paths: readonly Path[], positionsM: readonly Vec3[]): number[] {
  const sums = positionsM.map(() => ({ cost: 0, count: 0 }));
  const perfect = rangeTerm(0, USUAL_ROOM).cost;
  residualsM(paths, positionsM).forEach((residualM, path) => {
    for (const node of [paths[path].a, paths[path].b]) {
      sums[node].cost += rangeTerm(residualM, USUAL_ROOM).cost - perfect;
      sums[node].count++;
    }
  });
  const misfit = (node: number): number => sums[node].cost / (sums[node].count + 1);
  return [...sums.keys()]
    .filter((node) => sums[node].count > 1)
    .sort((a, b) => misfit(b) - misfit(a));
}

/** The places on one axis through the stored position at which some distance would be right. */
function alongAxis(problem: PointProblem, storedM: Vec3, axis: number): Vec3[] {
  const at = (value: number): Vec3 => storedM.with(axis, value) as unknown as Vec3;
  const places = problem.spheres.flatMap(({ centreM, radiusM }) => {
    const reachM = Math.sqrt(Math.max(0, radiusM ** 2 - distance(centreM, at(centreM[axis])) ** 2));
    return [-1, 1].map((sign) => placeAt(problem, at(centreM[axis] + sign * reachM)));
  });
  // Either side of the stored value may hold a mirror image.
  return [-1, 1].flatMap((side) => {
    const best = places
      .filter(({ positionM }) => side * (positionM[axis] - storedM[axis]) > 0)
      .sort((a, b) => a.cost - b.cost)
      .at(0);
    return best ? [descend({ ...problem, freeAxes: [axis] }, best.positionM).positionM] : [];
  });
}

/** One coordinate was mistyped, or the node is somewhere else altogether. */
function misplacements(
  paths: readonly Path[],
  positionsM: readonly Vec3[],
  node: number,
): Mistake[] {
  const isOwn = ({ a, b }: Path): boolean => a === node || b === node;
  const others = paths.filter((path) => !isOwn(path));
  const { delaysM } = explain(others, positionsM, USUAL_ROOM);
  const spheres = paths.filter(isOwn).map(({ a, b, rangeM }) => {
    const other = a + b - node;
    return { centreM: positionsM[other], radiusM: rangeM - delaysM[other] - delaysM[node] };
  });
  const problem: PointProblem = { spheres, noise: USUAL_ROOM };
  const storedM = positionsM[node];
  const anywhere = [descend(problem, storedM), ...findPlaces(problem, STARTS, new Random(1))]
    .filter(
      (place, index, all) =>
        index === 0 || distance(place.positionM, all[0].positionM) > MIN_SHIFT_M,
    )
    .slice(0, 3);
  const places = [
    ...anywhere.map(({ positionM }) => ({ positionM, freeAxes: AXES })),
    ...AXES.flatMap((axis) =>
      alongAxis(problem, storedM, axis).map((positionM) => ({ positionM, freeAxes: [axis] })),
    ),
  ];
  const bestCost = Math.min(...places.map(({ positionM }) => placeAt(problem, positionM).cost));
  return places.flatMap(({ positionM, freeAxes }): Mistake[] => {
    const shiftM = norm(subtract(positionM, storedM));
    if (shiftM < MIN_SHIFT_M || placeAt(problem, positionM).cost > bestCost + 10) return [];
    const { matrix, size } = pointEquations({ ...problem, freeAxes }, positionM);
    // Whatever the distances leave open is still of the size of the shift.
    const factor = Cholesky.of(matrix, size, (2 / shiftM) ** 2) as Cholesky;
    const variance = factor.inverse().reduce((sum, row, axis) => sum + row[axis], 0);
    const room = SIZE_RANGE * (size === 1 ? 6 * shiftM : 4 * Math.PI * shiftM ** 3);
    const freedom = Math.log(room) + 0.5 * (factor.logDeterminant() - size * Math.log(2 * Math.PI));
    const cost = Math.log(2 * positionsM.length) + freedom;
    const moved = positionsM.with(node, positionM);
    return [{ kind: 'misplaced', node, sigmaM: Math.sqrt(variance), positionsM: moved, cost }];
  });
}

function swaps(paths: readonly Path[], positionsM: readonly Vec3[], first: number[]): Mistake[] {
  const count = positionsM.length;
  const own = positionsM.map((_, node) => paths.filter(({ a, b }) => a === node || b === node));
  const misfit = (some: readonly Path[], at: readonly Vec3[]): number =>
    residualsM(some, at).reduce((sum, value) => sum + rangeTerm(value, USUAL_ROOM).cost, 0);
  const tried = first.flatMap((a, index) =>
    [...positionsM.keys()]
      .filter((b) => !first.slice(0, index + 1).includes(b))
      .map((b) => {
        const swapped = positionsM.with(a, positionsM[b]).with(b, positionsM[a]);
        const some = [...own[a], ...own[b]];
        return { a, b, swapped, change: misfit(some, swapped) - misfit(some, positionsM) };
      }),
  );
  return tried
    .filter(({ change }) => change < 0)
    .sort((one, other) => one.change - other.change)
    .slice(0, MAX_SWAPS)
    .map(({ a, b, swapped }) => ({
      kind: 'swapped',
      nodes: [Math.min(a, b), Math.max(a, b)],
      positionsM: swapped,
      cost: Math.log((count * (count - 1)) / 2),
    }));
}

function scalings(paths: readonly Path[], positionsM: readonly Vec3[]): Mistake[] {
  const ratios = paths
    .map(({ a, b, rangeM }) => rangeM / distance(positionsM[a], positionsM[b]))
    .filter((ratio) => ratio > 0 && Number.isFinite(ratio));
  if (ratios.length < 3) return [];
  const ratio = quantile(ratios, 0.5);
  const known = MISTAKEN_UNITS.find(({ size }) => Math.abs(ratio / size - 1) < UNIT_TOLERANCE);
  const factor = known?.size ?? ratio;
  const whole: Mistake = {
    kind: 'scale',
    factor,
    unit: known?.name,
    isHeightOnly: false,
    positionsM: positionsM.map((positionM) => scale(positionM, factor)),
    cost: known ? 2 : 4,
  };
  const ofHeights = MISTAKEN_UNITS.map(({ name, size }): Mistake => ({
    kind: 'scale',
    factor: size,
    unit: name,
    isHeightOnly: true,
    positionsM: positionsM.map(([x, y, z]) => [x, y, z * size]),
    cost: 5,
  }));
  // No site is higher than this, and one that is lower may only be flat.
  const isTall = (at: readonly Vec3[]): boolean => at.some(([, , z]) => Math.abs(z) > 5);
  return [
    ...(Math.abs(factor - 1) > MIN_SCALE_ERROR ? [whole] : []),
    ...(isTall(positionsM) ? ofHeights : []),
  ];
}

/** The single mistakes that are worth weighing. After a sound check, only a move is possible. */
export function likelyMistakes(
  paths: readonly Path[],
  positionsM: readonly Vec3[],
  isMoveOnly: boolean,
): Mistake[] {
  const worst = suspects(paths, positionsM).slice(
    0,
    MAX_SUSPECTS + Number(positionsM.length === 5),
  );
  const moves = worst.flatMap((node) => misplacements(paths, positionsM, node));
  const isFar = (move: Mistake): boolean =>
    move.positionsM.some((at, node) => distance(at, positionsM[node]) >= MIN_MOVE_M);
  if (isMoveOnly) return moves.filter(isFar);
  return [...moves, ...swaps(paths, positionsM, worst), ...scalings(paths, positionsM)];
}
