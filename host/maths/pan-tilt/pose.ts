// The geometry of a pan-tilt head: a camera or a moving light.
import { add, dot, scale, subtract, type Vec3 } from '../../base/geometry.js';

export const RADIANS_PER_DEG = Math.PI / 180;

/** As a camera counts them: pan to the right, tilt upwards from level. */
export interface Angles {
  panDeg: number;
  tiltDeg: number;
}

/** Where the head turns, and how its base stands. */
export interface Pose {
  position: Vec3;
  /** The direction of pan 0, clockwise from +y seen from above. */
  headingDeg: number;
  /** The base's front is raised by this. */
  pitchDeg: number;
  /** Clockwise seen from behind; 180 for a hanging camera that does not flip its picture. */
  rollDeg: number;
}

function turned(from: Vec3, towards: Vec3, angleDeg: number): [Vec3, Vec3] {
  const [cos, sin] = [Math.cos(angleDeg * RADIANS_PER_DEG), Math.sin(angleDeg * RADIANS_PER_DEG)];
  return [
    add(scale(from, cos), scale(towards, sin)),
    subtract(scale(towards, cos), scale(from, sin)),
  ];
}

function baseAxes(pose: Pose): { right: Vec3; ahead: Vec3; up: Vec3 } {
  const [levelAhead, levelRight] = turned([0, 1, 0], [1, 0, 0], pose.headingDeg);
  const [ahead, pitchedUp] = turned(levelAhead, [0, 0, 1], pose.pitchDeg);
  const [up, right] = turned(pitchedUp, levelRight, pose.rollDeg);
  return { right, ahead, up };
}

export function anglesTo(pose: Pose, point: Vec3): Angles {
  const { right, ahead, up } = baseAxes(pose);
  const line = subtract(point, pose.position);
  const [x, y, z] = [dot(line, right), dot(line, ahead), dot(line, up)];
  return {
    panDeg: Math.atan2(x, y) / RADIANS_PER_DEG,
    tiltDeg: Math.atan2(z, Math.hypot(x, y)) / RADIANS_PER_DEG,
  };
}

/** The unit vector along which the head looks. */
export function lineOfSight(pose: Pose, { panDeg, tiltDeg }: Angles): Vec3 {
  const { right, ahead, up } = baseAxes(pose);
  return turned(turned(ahead, right, panDeg)[0], up, tiltDeg)[0];
}

/**
 * How far a point is to the right of the line of sight and above it. Unlike a difference of pans,
 * this holds straight up and down, and for a tilt past the vertical.
 */
export function offAxisDeg(pose: Pose, angles: Angles, point: Vec3): [across: number, up: number] {
  const base = baseAxes(pose);
  const [level, right] = turned(base.ahead, base.right, angles.panDeg);
  const [ahead, up] = turned(level, base.up, angles.tiltDeg);
  const line = subtract(point, pose.position);
  const [x, y, z] = [dot(line, right), dot(line, ahead), dot(line, up)];
  return [Math.atan2(x, y) / RADIANS_PER_DEG, Math.atan2(z, Math.hypot(x, y)) / RADIANS_PER_DEG];
}

export const isUpsideDown = (pose: Pose): boolean => baseAxes(pose).up[2] < 0;

/** The same direction, from -180 to 180. */
export const wrapDeg = (angleDeg: number): number => angleDeg - 360 * Math.round(angleDeg / 360);
