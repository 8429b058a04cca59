/** The error that a layout allows, on a level grid over the room. */
import { UwbError } from '../../base/errors.js';
import type { Vec3 } from '../../base/geometry.js';
import type { ChannelName } from '../channel/figures.js';
import type { Wall } from '../channel/walls.js';
import { usualNoiseM } from './arrival-error.js';
import { arrivalsAt, type Cell, cellOf } from './cell.js';

export type { Cell };
export type Room = readonly [x0: number, y0: number, x1: number, y1: number];

export interface CoverageOptions {
  /** The floor area to cover. By default the rectangle around the anchors. */
  readonly roomM?: Room;
  /** The tags' height. 1.5 m by default. */
  readonly heightM?: number;
  /** Tags are told their height and solve only for x and y. */
  readonly isHeightFixed?: boolean;
  /** `room`, the default, has the reflections of a real one. */
  readonly channel?: ChannelName;
  /** A body shadows some of the anchors. */
  readonly isWorn?: boolean;
  readonly walls?: readonly Wall[];
  /** The error of one arrival, as a length. By default that of the channel. */
  readonly noiseM?: number;
  /** How far a tag hears an anchor. 30 m by default. */
  readonly reachM?: number;
  /** By default about 40 cells along the longer side. */
  readonly cellM?: number;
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

export type Grid = Omit<Coverage, 'cells'>;

/** Checks the options and fills in their defaults. */
export function gridOf(anchorsM: readonly Vec3[], options: CoverageOptions): Grid {
  if (anchorsM.length === 0) {
    throw new UwbError('unsolvable', 'no anchor has a position', 'Place or survey the anchors.');
  }
  const { heightM = 1.5, isHeightFixed = false, reachM = 30 } = options;
  const { channel = 'room', isWorn = false, walls = [] } = options;
  const noiseM = options.noiseM ?? usualNoiseM(channel, isWorn);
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
  const site = { channel, isWorn, walls, noiseM, reachM };
  return { roomM, heightM, isHeightFixed, ...site, cellM, originM, columns, rows };
}

/** `sigmasM` is the error of each anchor's arrivals, and Infinity for one that is silent. */
export function fillGrid(
  grid: Grid,
  anchorsM: readonly Vec3[],
  sigmasM: readonly number[],
): Coverage {
  const cells = Array.from({ length: grid.columns * grid.rows }, (_, index) =>
    cellOf(arrivalsAt(cellCentreM(grid, index), anchorsM, grid), sigmasM, grid.isHeightFixed),
  );
  return { ...grid, cells };
}

/** The expected error if all of `anchorsM` send. That includes a placed master. */
export function coverage(anchorsM: readonly Vec3[], options: CoverageOptions = {}): Coverage {
  const grid = gridOf(anchorsM, options);
  return fillGrid(
    grid,
    anchorsM,
    anchorsM.map(() => grid.noiseM),
  );
}
