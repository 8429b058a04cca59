/**
 * The error that a layout's geometry allows: the Cramér-Rao bound of a fix from one round, whose
 * arrivals have independent errors and an unknown common offset.
 */
import { UwbError } from '../../base/errors.js';
import { norm, subtract, type Vec3 } from '../../base/geometry.js';
import { Cholesky } from '../cholesky.js';

export type Room = readonly [x0: number, y0: number, x1: number, y1: number];

export interface CoverageOptions {
  /** The floor area to cover. By default the rectangle around the anchors. */
  readonly roomM?: Room;
  /** The tags' height. 1.5 m by default. */
  readonly heightM?: number;
  /** Tags are told their height and solve only for x and y. */
  readonly isHeightFixed?: boolean;
  /** The error of one arrival, as a length. 0.05 m by default. */
  readonly noiseM?: number;
  /** How far a tag hears an anchor. 30 m by default. */
  readonly reachM?: number;
  /** By default about 40 cells along the longer side. */
  readonly cellM?: number;
}

export interface Cell {
  /** Anchors within reach. */
  readonly heard: number;
  /** RMS errors; null where there is no fix. */
  readonly errorM: number | null;
  readonly horizontalM: number | null;
  readonly verticalM: number | null;
}

export interface Coverage extends Required<CoverageOptions> {
  /** The low corner of the first cell. */
  readonly originM: readonly [x: number, y: number];
  readonly columns: number;
  readonly rows: number;
  /** Row by row from the lowest y, each from the lowest x. Values are for the cells' centres. */
  readonly cells: readonly Cell[];
}

const USUAL_CELLS = 40;
const MAX_CELLS = 40_000;
const NARROWEST_ROOM_M = 2;
/** Beyond this the linear bound means nothing, and no tag would report a fix. */
const HOPELESS_M = 10;

export function expectedError(
  anchorsM: readonly Vec3[],
  tagM: Vec3,
  { noiseM, reachM, isHeightFixed }: Pick<Coverage, 'noiseM' | 'reachM' | 'isHeightFixed'>,
): Cell {
  const size = isHeightFixed ? 3 : 4;
  const information = new Float64Array(size * size);
  let heard = 0;
  for (const anchorM of anchorsM) {
    const arm = subtract(tagM, anchorM);
    const lengthM = norm(arm) || 1;
    if (lengthM > reachM) continue;
    heard++;
    const slopes = [1, arm[0] / lengthM, arm[1] / lengthM, arm[2] / lengthM];
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) information[i * size + j] += slopes[i] * slopes[j];
    }
  }
  const inverse = heard >= size ? Cholesky.of(information, size)?.inverse() : undefined;
  const horizontalM = inverse ? noiseM * Math.sqrt(inverse[1][1] + inverse[2][2]) : Infinity;
  const verticalM = inverse && !isHeightFixed ? noiseM * Math.sqrt(inverse[3][3]) : 0;
  const errorM = Math.hypot(horizontalM, verticalM);
  if (errorM <= HOPELESS_M) return { heard, errorM, horizontalM, verticalM };
  return { heard, errorM: null, horizontalM: null, verticalM: null };
}

function roomAround(anchorsM: readonly Vec3[]): Room {
  const [[x0, x1], [y0, y1]] = [0, 1].map((axis) => {
    const values = anchorsM.map((anchorM) => anchorM[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const marginM = Math.max(0, NARROWEST_ROOM_M - (high - low)) / 2;
    return [low - marginM, high + marginM];
  });
  return [x0, y0, x1, y1];
}

export function checkPositive(name: string, value: number): void {
  if (value > 0 && Number.isFinite(value)) return;
  throw new UwbError('out-of-range', `the ${name} is ${value} m`, 'Give a length above 0.');
}

export function cellCentreM(
  grid: Pick<Coverage, 'originM' | 'columns' | 'cellM' | 'heightM'>,
  index: number,
): Vec3 {
  const { originM, columns, cellM, heightM } = grid;
  const [column, row] = [index % columns, Math.floor(index / columns)];
  return [originM[0] + (column + 0.5) * cellM, originM[1] + (row + 0.5) * cellM, heightM];
}

/** The expected error on a level grid over the room. `anchorsM` includes a placed master. */
export function coverage(anchorsM: readonly Vec3[], options: CoverageOptions = {}): Coverage {
  if (anchorsM.length === 0) {
    throw new UwbError('unsolvable', 'no anchor has a position', 'Place or survey the anchors.');
  }
  const { heightM = 1.5, isHeightFixed = false, noiseM = 0.05, reachM = 30 } = options;
  const roomM = options.roomM ?? roomAround(anchorsM);
  const [widthM, depthM] = [roomM[2] - roomM[0], roomM[3] - roomM[1]];
  const cellM = options.cellM ?? Math.max(widthM, depthM) / USUAL_CELLS;
  checkPositive("room's width", widthM);
  checkPositive("room's depth", depthM);
  checkPositive('cell size', cellM);
  checkPositive('noise', noiseM);
  checkPositive('reach', reachM);
  const [columns, rows] = [widthM, depthM].map((sideM) => Math.max(1, Math.round(sideM / cellM)));
  if (columns * rows > MAX_CELLS) {
    const cause = `the grid would have ${columns} x ${rows} cells`;
    throw new UwbError('out-of-range', cause, `Use larger cells: at most ${MAX_CELLS} fit.`);
  }
  const originM = [
    roomM[0] + (widthM - columns * cellM) / 2,
    roomM[1] + (depthM - rows * cellM) / 2,
  ] as const;
  const grid = { roomM, heightM, isHeightFixed, noiseM, reachM, cellM, originM, columns, rows };
  const cells = Array.from({ length: columns * rows }, (_, index) =>
    expectedError(anchorsM, cellCentreM(grid, index), grid),
  );
  return { ...grid, cells };
}
