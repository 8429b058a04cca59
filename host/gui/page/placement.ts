// Where a floor plan lies in the site. Spots on it are counted from its centre, in plan widths,
// rightwards and upwards.
import type { AnchorInfo } from '../../base/feed.js';
import type { Placement } from '../views.js';

export type Flat = readonly [x: number, y: number];

const RADIANS_PER_DEG = Math.PI / 180;
const USUAL_WIDTH_M = 10;
/** A plan shows somewhat more than the anchors span. */
const MARGIN = 1.25;

function turned([x, y]: Flat, angleDeg: number, factor: number): Flat {
  const [cos, sin] = [Math.cos(angleDeg * RADIANS_PER_DEG), Math.sin(angleDeg * RADIANS_PER_DEG)];
  return [factor * (x * cos - y * sin), factor * (x * sin + y * cos)];
}

const less = (a: Flat, b: Flat): Flat => [a[0] - b[0], a[1] - b[1]];

export const spotAt = ({ centreM, widthM, turnDeg }: Placement, placeM: Flat): Flat =>
  turned(less(placeM, centreM), -turnDeg, 1 / widthM);

export interface Match {
  spot: Flat;
  placeM: Flat;
}

/** The placement that puts both spots on their places. Undefined if either pair coincides. */
export function placementBy(first: Match, second: Match): Placement | undefined {
  const [onPlan, inSite] = [less(second.spot, first.spot), less(second.placeM, first.placeM)];
  const widthM = Math.hypot(...inSite) / Math.hypot(...onPlan);
  if (!(widthM > 0 && Math.hypot(...onPlan) > 0.01)) return undefined;
  const bearingDeg = ([x, y]: Flat): number => Math.atan2(y, x) / RADIANS_PER_DEG;
  const turnDeg = ((bearingDeg(inSite) - bearingDeg(onPlan) + 540) % 360) - 180;
  return { centreM: less(first.placeM, turned(first.spot, turnDeg, widthM)), widthM, turnDeg };
}

/** Under the anchors, until the user places it. */
export function firstPlacement(anchors: readonly AnchorInfo[]): Placement {
  const positions = anchors.flatMap(({ position }) => (position ? [position] : []));
  if (positions.length < 2) return { centreM: [0, 0], widthM: USUAL_WIDTH_M, turnDeg: 0 };
  const [[left, right], [front, back]] = [0, 1].map((axis) => {
    const values = positions.map((position) => position[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  const widthM = MARGIN * Math.max(right - left, 1);
  return { centreM: [(left + right) / 2, (front + back) / 2], widthM, turnDeg: 0 };
}
