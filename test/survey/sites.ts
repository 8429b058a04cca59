/** Made-up sites with known truth, and the error of a survey against it. */
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { distance, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { rootMeanSquare } from '../../host/maths/survey/model.js';

/** Eight stands round an 8 x 6 m room, alternately low and high, and one node on the ceiling. */
export function studio(random: Random): Vec3[] {
  const spots = [[0, 0], [4, 0], [8, 0], [8, 3], [8, 6], [4, 6], [0, 6], [0, 3]]; // prettier-ignore
  const nudge = () => random.between(-0.3, 0.3);
  const stands = spots.map(([x, y], i): Vec3 => [
    x + nudge(),
    y + nudge(),
    (i % 2 ? 2.7 : 0.4) + nudge(),
  ]);
  return [...stands, [4 + nudge(), 3 + nudge(), 3]];
}

/** The corners of an 8 x 6 x 3 m room, and one node on the ceiling. */
export function box(random: Random): Vec3[] {
  const nudge = () => random.between(-0.2, 0.2);
  const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((i): Vec3 => [
    (i & 1 ? 8 : 0) + nudge(),
    (i & 2 ? 6 : 0) + nudge(),
    (i & 4 ? 3 : 0.3) + nudge(),
  ]);
  return [...corners, [4 + nudge(), 3 + nudge(), 3]];
}

/** A loose grid with 6 m between nodes, in random order of id. */
export function hall(random: Random, columns: number, rows: number, heightsM = [0.4, 5]): Vec3[] {
  return Array.from({ length: columns * rows }, (_, i) => ({
    order: random.uniform(),
    position: [
      6 * (i % columns) + random.between(-1.5, 1.5),
      6 * Math.floor(i / columns) + random.between(-1.5, 1.5),
      random.between(heightsM[0], heightsM[1]),
    ] as Vec3,
  }))
    .sort((a, b) => a.order - b.order)
    .map(({ position }) => position);
}

export interface Radio {
  noiseM?: number;
  offsetM?: number;
  /** Each node adds up to this much, either way, to its ranges. */
  delayM?: number;
  /** Blocked pairs read long by 0.2 m and an exponential 1 m. */
  blocked?: number;
  reachM?: number;
  missing?: number;
  /** What walls add to a path. Undefined if they silence it. */
  walls?: (a: Vec3, b: Vec3) => number | undefined;
}

export function measure(truth: readonly Vec3[], random: Random, radio: Radio = {}) {
  const { noiseM = 0.01, offsetM = 0, delayM = 0, blocked = 0, reachM = 1e3, missing = 0 } = radio;
  const delaysM = truth.map(() => offsetM / 2 + random.between(-delayM, delayM));
  const ranges = truth.flatMap((to, b) =>
    truth.slice(0, b).flatMap((from, a) => {
      const wallsM = radio.walls ? radio.walls(from, to) : 0;
      if (wallsM === undefined || distance(from, to) > reachM || random.chance(missing)) return [];
      const errorM =
        noiseM * random.gaussian() + (random.chance(blocked) ? 0.2 + random.exponential(1) : 0);
      return {
        a: `${a}`,
        b: `${b}`,
        rangeM: distance(from, to) + delaysM[a] + delaysM[b] + errorM + wallsM,
      };
    }),
  );
  return { ranges, delaysM, heights: truth.map((p, i) => ({ id: `${i}`, zM: p[2] })) };
}

/** Each node's error after the best rotation, reflection and shift. Ids are indexes into `truth`. */
export function alignedErrorsM(
  nodes: readonly { id: string; positionM: Vec3 }[],
  truth: readonly Vec3[],
) {
  const found = new Matrix(nodes.map(({ positionM }) => [...positionM])).center('column');
  const wanted = new Matrix(nodes.map(({ id }) => [...truth[Number(id)]])).center('column');
  const svd = new SingularValueDecomposition(found.transpose().mmul(wanted));
  const turn = svd.leftSingularVectors.mmul(svd.rightSingularVectors.transpose());
  return found
    .mmul(turn)
    .sub(wanted)
    .to2DArray()
    .map((way) => Math.hypot(...way));
}

export const alignedRmseM = (nodes, truth: readonly Vec3[]) =>
  rootMeanSquare(alignedErrorsM(nodes, truth));

/** Two rows of nodes along the walls of a hall, high and low by turns. */
export function longHall(random: Random, pairs: number, spacingM = 11.9, widthM = 14): Vec3[] {
  return Array.from({ length: 2 * pairs }, (_, i): Vec3 => {
    const [column, side] = [i >> 1, i & 1];
    const heightM = (column + side) % 2 ? 5 : 0.5;
    return [spacingM * column, widthM * side, heightM].map(
      (value) => value + random.between(-0.3, 0.3),
    ) as unknown as Vec3;
  });
}

const ROOM_M = [10, 8];
const roomOf = ([x, y]: Vec3) => [Math.floor(x / ROOM_M[0]), Math.floor(y / ROOM_M[1])];

/** Rooms of 10 x 8 m, each with six nodes, high and low by turns. */
export function rooms(random: Random, columns: number, rows: number): Vec3[] {
  const spots = [[1, 1], [5, 1], [9, 1], [9, 7], [5, 7], [1, 7]]; // prettier-ignore
  return Array.from({ length: columns * rows }, (_, room) =>
    spots.map(([x, y], i): Vec3 => [
      ROOM_M[0] * (room % columns) + x + random.between(-0.5, 0.5),
      ROOM_M[1] * Math.floor(room / columns) + y + random.between(-0.5, 0.5),
      i % 2 ? 2.8 : 0.4,
    ]),
  ).flat();
}

/** One concrete wall delays a path, and two silence it. */
export function throughWalls(a: Vec3, b: Vec3): number | undefined {
  const walls = roomOf(a).reduce((sum, room, axis) => sum + Math.abs(room - roomOf(b)[axis]), 0);
  return walls > 1 ? undefined : 0.26 * walls;
}
