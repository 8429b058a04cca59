// Finds the pose of a pan-tilt head from the angles at which it sees known points.
import { distance, dot, type Vec3 } from '../../base/geometry.js';
import { Cholesky } from '../cholesky.js';
import { fitResiduals, variancesAt, type ResidualFit, type Residuals } from '../least-squares.js';
import {
  isUpsideDown,
  lineOfSight,
  offAxisDeg,
  RADIANS_PER_DEG,
  wrapDeg,
  type Angles,
  type Pose,
} from './pose.js';

/** How well a person aims, together with how well a measured point is known. */
const AIM_SIGMA_DEG = 0.3;
const MAX_AIM_MISS_DEG = 1.5;
const MAX_POINT_MISS_SIGMAS = 3;
/** How far from level a base is expected to stand. Enough sightings overrule this. */
const LEVEL_SIGMA_DEG = 3;
/** Until there is a pose to measure from. */
const USUAL_DISTANCE_M = 6;
const REFINED_STARTS = 8;
/** Costs are half of chi squared, so this is three standard deviations. */
const DECISIVE_COST = 4.5;
const UNDER_FLOOR_COST = 3 * DECISIVE_COST;
/** A head on the floor may come out a little under it. */
const FLOOR_TOLERANCE_M = 0.2;

/** The head's angles while it was aimed at a known point. */
export interface Sighting extends Angles {
  point: Vec3;
  /** Of each coordinate, for a point that was not measured by hand but by a tag. */
  sigmaM?: number;
}

export interface ResectionOptions {
  /**
   * `level`: the base stands or hangs within a few degrees of level, which makes three sightings
   * enough. `any` needs four.
   */
  mounting?: 'level' | 'any';
}

export interface Resection {
  /** Holds for the sightings' angles times the two signs. */
  pose: Pose;
  /**
   * -1 for an axis that counts the other way. Sightings show only whether one of the two does, for
   * a head with both reversed is the same as one upside down. A `level` head is then taken to
   * stand upright; for `any`, it is always the pan.
   */
  panSign: 1 | -1;
  tiltSign: 1 | -1;
  /** The points lie so nearly in a plane that a reversed head on its other side would do as well. */
  isMirrorPossible: boolean;
  /** How far the pose misses each sighting. */
  missesDeg: number[];
  /** No miss is more than careful aiming explains. */
  fits: boolean;
  /** Standard deviation of the position, as a share of the distance to the points. */
  relativeSigma: number;
}

/** x, y, z, heading, pitch and roll. */
type Unknowns = readonly number[];

function toPose([x, y, z, headingDeg, pitchDeg, rollDeg]: Unknowns): Pose {
  return {
    position: [x, y, z],
    headingDeg: wrapDeg(headingDeg),
    pitchDeg: wrapDeg(pitchDeg),
    rollDeg: wrapDeg(rollDeg),
  };
}

const steps = (from: number, below: number, step: number): number[] =>
  Array.from({ length: (below - from) / step }, (_, index) => from + index * step);

/** Heading, pitch and roll, close enough together that one of them leads to the best fit. */
function attitudes(isLevel: boolean): number[][] {
  const pitches = isLevel ? [0] : steps(-75, 105, 30);
  const rolls = steps(0, 360, isLevel ? 180 : 30);
  return steps(0, 360, isLevel ? 10 : 30).flatMap((heading) =>
    pitches.flatMap((pitch) => rolls.map((roll) => [heading, pitch, roll])),
  );
}

/** The place, for a head of this attitude, where the lines of sight come closest to meeting. */
function startWith(attitude: number[], sightings: readonly Sighting[]): Unknowns {
  const pose = toPose([0, 0, 0, ...attitude]);
  // The ridge gives parallel lines an answer too.
  const matrix = Float64Array.of(1e-6, 0, 0, 0, 1e-6, 0, 0, 0, 1e-6);
  const sum = [0, 0, 0];
  for (const sighting of sightings) {
    const line = lineOfSight(pose, sighting);
    for (let row = 0; row < 3; row++) {
      sum[row] += sighting.point[row] - line[row] * dot(line, sighting.point);
      for (let column = 0; column < 3; column++) {
        matrix[3 * row + column] += Number(row === column) - line[row] * line[column];
      }
    }
  }
  return [...(Cholesky.of(matrix, 3)?.solve(sum) ?? [0, 0, 0]), ...attitude];
}

/** The uncertainty of the point, as the head sees it. */
function pointSigmaDeg({ point, sigmaM = 0 }: Sighting, from?: Vec3): number {
  return Math.atan2(sigmaM, from ? distance(point, from) : USUAL_DISTANCE_M) / RADIANS_PER_DEG;
}

/** `from` stays fixed during a fit, which could otherwise gain by moving up to a doubtful point. */
function residualsOf(sightings: readonly Sighting[], isLevel: boolean, from?: Vec3): Residuals {
  const sigmasDeg = sightings.map((one) => Math.hypot(AIM_SIGMA_DEG, pointSigmaDeg(one, from)));
  return (unknowns) => {
    const pose = toPose(unknowns);
    const misses = sightings.flatMap((one, index) =>
      offAxisDeg(pose, one, one.point).map((missDeg) => missDeg / sigmasDeg[index]),
    );
    if (!isLevel) return misses;
    // Upright or upside down, whichever is nearer.
    const leansDeg = [pose.pitchDeg, wrapDeg(2 * pose.rollDeg) / 2];
    return [...misses, ...leansDeg.map((leanDeg) => leanDeg / LEVEL_SIGMA_DEG)];
  };
}

interface Candidate extends ResidualFit {
  sightings: readonly Sighting[];
  residuals: Residuals;
}

function bestFit(sightings: readonly Sighting[], isLevel: boolean): Candidate {
  const floorM = Math.min(0, ...sightings.map(({ point }) => point[2])) - FLOOR_TOLERANCE_M;
  const rough = residualsOf(sightings, isLevel);
  const [best] = attitudes(isLevel)
    .map((attitude) => startWith(attitude, sightings))
    .map((start) => ({ start, size: Math.hypot(...rough(start)) }))
    .sort((a, b) => a.size - b.size)
    .slice(0, REFINED_STARTS)
    .map(({ start }) => fitResiduals(rough, start))
    .sort((a, b) => a.cost - b.cost);
  const residuals = residualsOf(sightings, isLevel, toPose(best.values).position);
  const { values, cost } = fitResiduals(residuals, best.values);
  const penalty = values[2] < floorM ? UNDER_FLOOR_COST : 0;
  return { sightings, residuals, values, cost: cost + penalty };
}

/** The pose that best explains the sightings, with each axis tried in both directions. */
export function resect(
  given: readonly Sighting[],
  { mounting = 'level' }: ResectionOptions = {},
): Resection {
  const isLevel = mounting === 'level';
  const reversed = given.map((one) => ({ ...one, panDeg: -one.panDeg }));
  const [plain, mirrored] = [bestFit(given, isLevel), bestFit(reversed, isLevel)];
  const isMirrored = mirrored.cost + DECISIVE_COST < plain.cost;
  const { sightings, residuals, values } = isMirrored ? mirrored : plain;

  const pose = toPose(values);
  const missesDeg = sightings.map((one) => Math.hypot(...offAxisDeg(pose, one, one.point)));
  const allowedDeg = (one: Sighting): number =>
    Math.hypot(MAX_AIM_MISS_DEG, MAX_POINT_MISS_SIGMAS * pointSigmaDeg(one, pose.position));
  const [xx, yy, zz] = variancesAt(residuals, values);
  const farthestM = Math.max(...sightings.map(({ point }) => distance(point, pose.position)));
  const isTiltReversed = isMirrored && isLevel && isUpsideDown(pose);
  return {
    pose: isTiltReversed ? { ...pose, rollDeg: wrapDeg(pose.rollDeg + 180) } : pose,
    panSign: isMirrored && !isTiltReversed ? -1 : 1,
    tiltSign: isTiltReversed ? -1 : 1,
    isMirrorPossible: Math.abs(plain.cost - mirrored.cost) <= DECISIVE_COST,
    missesDeg,
    fits: sightings.every((one, index) => missesDeg[index] <= allowedDeg(one)),
    relativeSigma: Math.sqrt(xx + yy + zz) / farthestM,
  };
}
