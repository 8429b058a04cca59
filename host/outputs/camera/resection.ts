import { inverse, Matrix, solve } from 'ml-matrix';
import { distance, type Vec3 } from '../../base/geometry.js';
import { anglesTo, lineOfSight, RADIANS_PER_DEG, wrapDeg, type Angles, type Pose } from './pose.js';

export const MIN_SIGHTINGS = 3;
/** How well a person aims, together with how well the point is known. */
const SIGHTING_SIGMA_DEG = 0.3;
/** How far from level a base is expected to stand. Enough sightings overrule this. */
const LEVEL_SIGMA_DEG = 3;
const HEADING_STEP_DEG = 10;
const STARTS = 6;
const ITERATIONS = 40;
const DERIVATIVE_STEP = 1e-5;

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

const toPose = ([x, y, z, headingDeg, pitchDeg, rollDeg]: number[]): Pose => ({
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

function residuals(values: number[], sightings: readonly Sighting[]): number[] {
  const pose = toPose(values);
  // Upright or upside down, whichever is nearer.
  const leansDeg = [pose.pitchDeg, wrapDeg(2 * pose.rollDeg) / 2];
  return [
    ...sightings.flatMap((one) => missDeg(pose, one)).map((miss) => miss / SIGHTING_SIGMA_DEG),
    ...leansDeg.map((lean) => lean / LEVEL_SIGMA_DEG),
  ];
}

const cost = (values: number[], sightings: readonly Sighting[]): number =>
  Math.hypot(...residuals(values, sightings));

/** One row for each unknown. */
function derivatives(values: number[], sightings: readonly Sighting[]): Matrix {
  const here = residuals(values, sightings);
  return new Matrix(
    values.map((value, index) =>
      residuals(values.with(index, value + DERIVATIVE_STEP), sightings).map(
        (there, row) => (there - here[row]) / DERIVATIVE_STEP,
      ),
    ),
  );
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

/** Levenberg-Marquardt. */
function refine(start: number[], sightings: readonly Sighting[]): number[] {
  let [values, damping] = [start, 1];
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const rows = derivatives(values, sightings);
    const normal = rows.mmul(rows.transpose()).add(Matrix.eye(values.length).mul(damping));
    const gradient = rows.mmul(Matrix.columnVector(residuals(values, sightings)));
    const change = solve(normal, gradient, true).to1DArray();
    const trial = values.map((value, index) => value - change[index]);
    if (cost(trial, sightings) < cost(values, sightings)) [values, damping] = [trial, damping / 3];
    else damping *= 5;
  }
  return values;
}

/** The pose that best explains at least `MIN_SIGHTINGS` sightings. */
export function resect(sightings: readonly Sighting[]): Resection {
  const byCost = (a: number[], b: number[]): number => cost(a, sightings) - cost(b, sightings);
  const starts = [];
  for (let headingDeg = 0; headingDeg < 360; headingDeg += HEADING_STEP_DEG) {
    starts.push(startAt(headingDeg, 0, sightings), startAt(headingDeg, 180, sightings));
  }
  const [best] = starts
    .sort(byCost)
    .slice(0, STARTS)
    .map((start) => refine(start, sightings))
    .sort(byCost);

  const pose = toPose(best);
  const rows = derivatives(best, sightings);
  // The small ridge turns a direction that nothing determines into a huge variance.
  const normal = rows.mmul(rows.transpose()).add(Matrix.eye(best.length).mul(1e-6));
  const [xx, yy, zz] = inverse(normal, true).diag();
  const farthestM = Math.max(...sightings.map(({ point }) => distance(point, pose.position)));
  return {
    pose,
    missesDeg: sightings.map((sighting) => Math.hypot(...missDeg(pose, sighting))),
    relativeSigma: Math.sqrt(xx + yy + zz) / farthestM,
  };
}
