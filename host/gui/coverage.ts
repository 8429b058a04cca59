import { coverage } from '../maths/plan/index.js';
import { isUnwell } from './page/health.js';
import type { CoverageView, SiteView } from './views.js';

/** The map of `uwb plan`, for the anchors that take part in the rounds now. */
export function coverageOf(site: SiteView, heightM: number, isHeightFixed: boolean): CoverageView {
  const placed = site.anchors.flatMap((anchor) =>
    anchor.position ? [{ position: anchor.position, isWell: !isUnwell(anchor) }] : [],
  );
  const well = placed.filter(({ isWell }) => isWell).map(({ position }) => position);
  // The room stays that of all anchors, so that the hole which a failed one leaves shows.
  const { roomM } = coverage(
    placed.map(({ position }) => position),
    { heightM },
  );
  const { originM, cellM, columns, cells } = coverage(well, { heightM, isHeightFixed, roomM });
  return { heightM, cornerM: originM, cellM, columns, errorM: cells.map(({ errorM }) => errorM) };
}
