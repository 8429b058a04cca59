// A fixture's pose from the points at which its beam was aimed.
import { UwbError } from '../../base/errors.js';
import { distance, type Vec3 } from '../../base/geometry.js';
import type { Angles } from '../../maths/pan-tilt/pose.js';
import { resect } from '../../maths/pan-tilt/resection.js';
import { angleOfValue, asCamera, type HeadAxis, type Placement } from './head.js';

export const MIN_SIGHTINGS = 4;
export const MAX_SIGHTINGS = 32;
/** Aiming again this close to an earlier point replaces that sighting. */
const SAME_POINT_M = 0.3;
const MAX_RELATIVE_SIGMA = 0.1;

/** DMX values rather than angles, so that a corrected range needs no new sightings. */
export interface DmxSighting {
  point: Vec3;
  pan: number;
  tilt: number;
  sigmaM?: number;
}

export interface Calibration {
  sightings: readonly DmxSighting[];
  placement?: Placement;
}

export interface HeadAxes {
  pan: HeadAxis;
  tilt: HeadAxis;
}

export interface Fit extends Calibration {
  /** False if no pose explains the sightings. */
  fits: boolean;
  report: string;
}

export const sightedAngles = ({ pan, tilt }: HeadAxes, sighting: DmxSighting): Angles => ({
  panDeg: angleOfValue(pan, sighting.pan),
  tiltDeg: angleOfValue(tilt, sighting.tilt),
});

export function fit(axes: HeadAxes, sightings: readonly DmxSighting[]): Fit {
  const count = sightings.length;
  const saved = `${count} ${count === 1 ? 'point is' : 'points are'} saved`;
  const unsolved = (report: string, fits = true): Fit => ({ sightings, fits, report });
  if (count < MIN_SIGHTINGS) return unsolved(`${saved}. The pose needs ${MIN_SIGHTINGS} or more.`);

  const found = resect(
    sightings.map((one) => ({ ...one, ...asCamera(sightedAngles(axes, one)) })),
    { mounting: 'any' },
  );
  const worstDeg = Math.max(...found.missesDeg).toFixed(2);
  if (!found.fits) {
    return unsolved(
      `No pose fits the ${count} points: the best is ${worstDeg} degrees off.`,
      false,
    );
  }
  if (!(found.relativeSigma <= MAX_RELATIVE_SIGMA)) {
    return unsolved(`${saved}, but they do not fix the pose yet. Add one far from the others.`);
  }
  if (found.isMirrorPossible) {
    return unsolved(
      `${saved}, but they do not show on which side of them the fixture is. Add one that is a metre higher or lower.`,
    );
  }
  const { pose, panSign } = found;
  const place = pose.position.map((metres) => metres.toFixed(2)).join(', ');
  const reversed =
    panSign < 0 ? ' One of its axes counts the other way, which is allowed for.' : '';
  return {
    sightings,
    placement: { pose, panSign },
    fits: true,
    report: `The fixture is at ${place} m.${reversed} The worst of ${count} points is ${worstDeg} degrees off.`,
  };
}

/** Refuses a sighting that contradicts the others. */
export function withSighting(axes: HeadAxes, old: Calibration, sighting: DmxSighting): Fit {
  const others = old.sightings.filter(
    ({ point }) => distance(point, sighting.point) > SAME_POINT_M,
  );
  const result = fit(axes, [...others, sighting].slice(-MAX_SIGHTINGS));
  if (result.fits) return result;
  throw new UwbError(
    'unsolvable',
    `${result.report} This point was not saved.`,
    'Check the coordinates, panDeg and tiltDeg, and aim again. An earlier point may be the wrong one: aim at it again or remove it. For a fixture that has moved, remove them all.',
  );
}
