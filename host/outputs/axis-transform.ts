import type { SiteUpdate, TagFix } from '../base/feed.js';
import { add, type Vec3 } from '../base/geometry.js';

/** Where one output axis comes from. */
export interface Axis {
  from: number;
  sign: 1 | -1;
}
export type Axes = readonly [Axis, Axis, Axis];

export const SITE_AXES: Axes = [
  { from: 0, sign: 1 },
  { from: 1, sign: 1 },
  { from: 2, sign: 1 },
];

/** The frame of the outputs: the site's axes reordered, and then an offset added. */
export class AxisTransform {
  constructor(
    private readonly axes: Axes = SITE_AXES,
    private readonly offsetM: Vec3 = [0, 0, 0],
  ) {}

  fix(fix: TagFix): TagFix {
    const [x, y, z] = this.axes;
    return {
      ...fix,
      position: this.point(fix.position),
      velocity: this.direction(fix.velocity),
      sigmaM: [fix.sigmaM[x.from], fix.sigmaM[y.from], fix.sigmaM[z.from]],
      // Only the correlation of the site's x and y is known.
      correlationXy: z.from === 2 ? fix.correlationXy * x.sign * y.sign : 0,
    };
  }

  site(site: SiteUpdate): SiteUpdate {
    const anchors = site.anchors.map((anchor) => ({
      ...anchor,
      position: anchor.position && this.point(anchor.position),
    }));
    return { ...site, anchors };
  }

  private direction(vector: Vec3): Vec3 {
    const [x, y, z] = this.axes;
    return [x.sign * vector[x.from], y.sign * vector[y.from], z.sign * vector[z.from]];
  }

  private point(point: Vec3): Vec3 {
    return add(this.direction(point), this.offsetM);
  }
}
