import { clamp } from '../../base/geometry.js';
import { RADIANS_PER_DEG } from './pose.js';
import type { Profile } from './profiles.js';

/** The lens rests until its magnification is this far off, so that noise does not make it breathe. */
const START_SHARE = 0.05;
const STOP_SHARE = 0.01;
/** The lens goes to each position at full speed, so a smooth zoom is many small steps. */
const MAX_STEP = 0.08;

export type Lens = NonNullable<Profile['zoom']>;

/** Straight between the points, and level beyond them. */
function interpolate(points: [number, number][], x: number): number {
  const next = points.findIndex(([pointX]) => pointX > x);
  if (next <= 0) return points[next === 0 ? 0 : points.length - 1][1];
  const [[x0, y0], [x1, y1]] = [points[next - 1], points[next]];
  return y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
}

/** Keeps the magnification in proportion to the distance, and so the performer at one size. */
export class ZoomControl {
  /** Logarithm of the magnification against zoom position, which is close to straight. */
  private readonly curve: [number, number][];
  private magnificationPerM: number | undefined;
  private logMagnification: number;
  private isMoving = false;

  /** `widthM` is the width of the picture at the tag. Without it, the present framing is kept. */
  constructor(lens: Lens, presentPosition: number, widthM?: number) {
    this.curve = lens.curve.map(([magnification, at]) => [Math.log(magnification), at]);
    const inverse = this.curve.map(([log, at]): [number, number] => [at, log]);
    this.logMagnification = interpolate(inverse, presentPosition);
    const wideWidthPerM = 2 * Math.tan((lens.wideViewDeg / 2) * RADIANS_PER_DEG);
    if (widthM !== undefined) this.magnificationPerM = wideWidthPerM / widthM;
  }

  /** The next zoom position to send, or nothing if the last one will do. */
  next(distanceM: number): number | undefined {
    this.magnificationPerM ??= Math.exp(this.logMagnification) / distanceM;
    const [widest, longest] = [this.curve[0][0], this.curve[this.curve.length - 1][0]];
    const wanted = clamp(Math.log(this.magnificationPerM * distanceM), widest, longest);
    const change = wanted - this.logMagnification;
    this.isMoving = Math.abs(change) > (this.isMoving ? STOP_SHARE : START_SHARE);
    if (!this.isMoving) return undefined;
    this.logMagnification += clamp(change, -MAX_STEP, MAX_STEP);
    return Math.round(interpolate(this.curve, this.logMagnification));
  }
}
