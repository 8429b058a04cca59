import { Matrix, solve } from 'ml-matrix';
import { distance, type Vec3 } from '../../base/geometry.js';
import { fitResiduals, variancesAt } from '../../maths/least-squares.js';
import { anglesTo, lineOfSight, RADIANS_PER_DEG, wrapDeg, type Angles, type Pose } from './pose.js';

export const MIN_SIGHTINGS = 3;
/** How well a person aims, together with how well the point is known. */
const SIGHTING_SIGMA_DEG = 0.3;
/** How far from level a base is expected to stand. Enough sightings overrule this. */
const LEVEL_SIGMA_DEG = 3;
const HEADING_STEP_DEG = 10;
const STARTS = 6;

/** The camera's angles while it was aimed at a known point. */
export interface Sighting extends Angles {
  point: Vec3;
}

export interface Resection {
  pose: Pose;
  /** How far the pose misses each sighting. */
  missesDeg: number[];
  /** Standard deviation of the position, as a share of the distance to the points. */
  relativeSigma: number;
}

const toPose = ([x, y, z, headingDeg, pitchDeg, rollDeg]: readonly number[]): Pose => ({
  position: [x, y, z],
  headingDeg: wrapDeg(headingDeg),
  pitchDeg,
  rollDeg: wrapDeg(rollDeg),
});

function missDeg(pose: Pose, sighting: Sighting): [across: number, up: number] {
  const { panDeg, tiltDeg } = anglesTo(pose, sighting.point);
  const narrowing = Math.cos(sighting.tiltDeg * RADIANS_PER_DEG);
  return [wrapDeg(panDeg - sighting.panDeg) * narrowing, tiltDeg - sighting.tiltDeg];
}

function residuals(values: readonly number[], sightings: readonly Sighting[]): number[] {
  const pose = toPose(values);
  // Upright or upside down, whichever is nearer.
  const leansDeg = [pose.pitchDeg, wrapDeg(2 * pose.rollDeg) / 2];
  return [
    ...sightings.flatMap((one) => missDeg(pose, one)).map((miss) => miss / SIGHTING_SIGMA_DEG),
    ...leansDeg.map((lean) => lean / LEVEL_SIGMA_DEG),
  ];
}

/** A level camera with this heading, where the lines of sight come closest to meeting. */
function startAt(headingDeg: number, rollDeg: number, sightings: readonly Sighting[]): number[] {
  const normal = Matrix.zeros(3, 3);
  const sum = Matrix.zeros(3, 1);
  for (const sighting of sightings) {
    const pose = toPose([0, 0, 0, headingDeg, 0, rollDeg]);
    const line = Matrix.columnVector([...lineOfSight(pose, sighting)]);
    const across = Matrix.eye(3).sub(line.mmul(line.transpose()));
    normal.add(across);
    sum.add(across.mmul(Matrix.columnVector([...sighting.point])));
  }
  return [...solve(normal, sum, true).to1DArray(), headingDeg, 0, rollDeg];
}

/** The pose that best explains at least `MIN_SIGHTINGS` sightings. */
export function resect(sightings: readonly Sighting[]): Resection {
  const misses = (values: readonly number[]): number[] => residuals(values, sightings);
  const starts = [];
  for (let headingDeg = 0; headingDeg < 360; headingDeg += HEADING_STEP_DEG) {
    starts.push(startAt(headingDeg, 0, sightings), startAt(headingDeg, 180, sightings));
  }
  const [{ values: best }] = starts
    .sort((a, b) => Math.hypot(...misses(a)) - Math.hypot(...misses(b)))
    .slice(0, STARTS)
    .map((start) => fitResiduals(misses, start, { damping: 1 }))
    .sort((a, b) => a.cost - b.cost);

  const pose = toPose(best);
  const [xx, yy, zz] = variancesAt(misses, best);
  const farthestM = Math.max(...sightings.map(({ point }) => distance(point, pose.position)));
  return {
    pose,
    missesDeg: sightings.map((sighting) => Math.hypot(...missDeg(pose, sighting))),
    relativeSigma: Math.sqrt(xx + yy + zz) / farthestM,
  };
}
