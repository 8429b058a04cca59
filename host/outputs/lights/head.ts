// A moving head's angles: on the wire, and in the site.
// They are counted as GDTF draws a hanging fixture: tilt 0 is along the pan axis, positive tilt
// swings the beam towards +y, and positive pan turns it counter-clockwise seen from above.
import { clamp, type Vec3 } from '../../base/geometry.js';
import { anglesTo, lineOfSight, type Angles, type Pose } from '../../maths/pan-tilt/pose.js';

/** A head that is driven into its stops loses steps, and then points wrongly until it is reset. */
const END_STOP_MARGIN_DEG = 2;

export type Range = readonly [min: number, max: number];

export interface HeadAxis {
  /** Coarse and, if there is one, fine, as indices into the universe. */
  slots: readonly number[];
  /** The angles at the two ends of `span`. */
  anglesDeg: readonly [from: number, to: number];
  /** The part of the channel that means an angle, as shares of its highest value. */
  span: Range;
}

export interface Placement {
  pose: Pose;
  /** -1 for a head that turned out to pan the other way. */
  panSign: 1 | -1;
}

export function usableRange({ anglesDeg }: HeadAxis): Range {
  return [
    Math.min(...anglesDeg) + END_STOP_MARGIN_DEG,
    Math.max(...anglesDeg) - END_STOP_MARGIN_DEG,
  ];
}

const highestValue = ({ slots }: HeadAxis): number => 256 ** slots.length - 1;

export function angleOfValue(axis: HeadAxis, value: number): number {
  const { anglesDeg, span } = axis;
  const share = (clamp(value / highestValue(axis), ...span) - span[0]) / (span[1] - span[0]);
  return anglesDeg[0] + share * (anglesDeg[1] - anglesDeg[0]);
}

export function valueOfAngle(axis: HeadAxis, angleDeg: number): number {
  const { anglesDeg, span } = axis;
  const share = clamp((angleDeg - anglesDeg[0]) / (anglesDeg[1] - anglesDeg[0]), 0, 1);
  return Math.round(highestValue(axis) * (span[0] + share * (span[1] - span[0])));
}

export function readAngle(levels: Uint8Array, axis: HeadAxis): number {
  const value = axis.slots.reduce((sum, slot) => 256 * sum + levels[slot], 0);
  return angleOfValue(axis, value);
}

export function writeAngle(levels: Uint8Array, axis: HeadAxis, angleDeg: number): void {
  const value = valueOfAngle(axis, angleDeg);
  axis.slots.forEach((slot, index) => {
    levels[slot] = (value >> (8 * (axis.slots.length - 1 - index))) & 0xff;
  });
}

/** A camera pans clockwise, and counts its tilt from level. */
export const asCamera = ({ panDeg, tiltDeg }: Angles, panSign = 1): Angles => ({
  panDeg: -panSign * panDeg,
  tiltDeg: tiltDeg - 90,
});

/** Of the equivalent aims, the one with a pan of -180 to 180 and a tilt of 0 to 180. */
export function aimAt({ pose, panSign }: Placement, point: Vec3): Angles {
  const { panDeg, tiltDeg } = anglesTo(pose, point);
  return { panDeg: -panSign * panDeg, tiltDeg: tiltDeg + 90 };
}

export const beamDirection = ({ pose, panSign }: Placement, angles: Angles): Vec3 =>
  lineOfSight(pose, asCamera(angles, panSign));
