/** The connected patches of a coverage grid that miss an error limit. */
import type { Vec3 } from '../../base/geometry.js';
import { centreOf } from '../survey/shape.js';
import { cellCentreM, type Cell, type Coverage } from './coverage.js';

export interface WeakSpot {
  readonly centreM: Vec3;
  readonly areaM2: number;
  /** Null if there is no fix in some of it. */
  readonly worstM: number | null;
  /** What is amiss at its worst cell. */
  readonly cause: 'too-few-anchors' | 'no-fix' | 'vertical' | 'horizontal';
}

export const errorOrInfinityM = ({ errorM }: Cell): number => errorM ?? Infinity;

function isWorse(a: Cell, b: Cell): boolean {
  return a.errorM === b.errorM ? a.heard < b.heard : errorOrInfinityM(a) > errorOrInfinityM(b);
}

function causeAt(cell: Cell, isHeightFixed: boolean): WeakSpot['cause'] {
  if (cell.heard < (isHeightFixed ? 3 : 4)) return 'too-few-anchors';
  if (cell.verticalM === null || cell.horizontalM === null) return 'no-fix';
  return cell.verticalM > cell.horizontalM ? 'vertical' : 'horizontal';
}

/** Takes the cells that touch `seed`, directly or through others, out of `weak`. */
function takePatch(seed: number, weak: Set<number>, columns: number): number[] {
  const patch = [seed];
  weak.delete(seed);
  for (const index of patch) {
    const column = index % columns;
    const sides = [column > 0 ? -1 : 0, 0, column < columns - 1 ? 1 : 0];
    const around = sides.flatMap((side) => [-columns, 0, columns].map((up) => index + side + up));
    patch.push(...around.filter((neighbour) => weak.delete(neighbour)));
  }
  return patch;
}

/** The largest first. */
export function weakSpots(grid: Coverage, limitM: number): WeakSpot[] {
  const { cells } = grid;
  const weak = new Set([...cells.keys()].filter((i) => errorOrInfinityM(cells[i]) > limitM));
  const spots: WeakSpot[] = [];
  for (const seed of weak) {
    const patch = takePatch(seed, weak, grid.columns);
    const worst = patch.map((index) => cells[index]).reduce((a, b) => (isWorse(b, a) ? b : a));
    spots.push({
      centreM: centreOf(patch.map((index) => cellCentreM(grid, index))),
      areaM2: patch.length * grid.cellM ** 2,
      worstM: worst.errorM,
      cause: causeAt(worst, grid.isHeightFixed),
    });
  }
  return spots.sort((a, b) => b.areaM2 - a.areaM2);
}
