import { setImmediate } from 'node:timers/promises';
import { fillGrid, gridOf } from '../maths/plan/coverage.js';
import { isUnwell } from './page/health.js';
import type { CoverageView, SiteView } from './views.js';

/** The map of `uwb plan`, or one row of it, for the anchors that take part in the rounds now. */
export function coverageOf(
  site: SiteView,
  heightM: number,
  isHeightFixed: boolean,
  row?: number,
): CoverageView & { rows: number } {
  const placed = site.anchors.flatMap((anchor) =>
    anchor.position ? [{ position: anchor.position, isWell: !isUnwell(anchor) }] : [],
  );
  const well = placed.filter(({ isWell }) => isWell).map(({ position }) => position);
  // The room stays that of all anchors, so that the hole which a failed one leaves shows.
  const grid = gridOf(
    placed.map(({ position }) => position),
    { heightM, isHeightFixed },
  );
  const { originM, cellM, columns, rows } = grid;
  const strip = row !== undefined && {
    rows: 1,
    originM: [originM[0], originM[1] + row * cellM] as const,
  };
  const sigmasM = well.map(() => grid.noiseM);
  const errorM = fillGrid({ ...grid, ...strip }, well, sigmasM).cells.map((cell) => cell.errorM);
  return { heightM, cornerM: originM, cellM, columns, rows, errorM };
}

/** The whole map takes a tenth of a second, for which a show's outputs must not wait. */
export async function coverageByRows(
  site: SiteView,
  heightM: number,
  isHeightFixed: boolean,
): Promise<CoverageView> {
  const { rows, ...map } = coverageOf(site, heightM, isHeightFixed, 0);
  for (let row = 1; row < rows; row++) {
    await setImmediate();
    map.errorM.push(...coverageOf(site, heightM, isHeightFixed, row).errorM);
  }
  return map;
}
