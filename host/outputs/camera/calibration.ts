// From sightings to a camera's pose, and to the directions in which its axes count.
import { UwbError } from '../../base/errors.js';
import { fixed } from '../../base/format.js';
import { distance } from '../../base/geometry.js';
import { isUpsideDown } from '../../maths/pan-tilt/pose.js';
import type { CameraFile } from './camera-file.js';
import type { DriveSigns } from './nudge.js';
import { PROFILES } from './profiles.js';
import { MIN_SIGHTINGS, resect, type Sighting } from './resection.js';

export const MAX_SIGHTINGS = 32;
/** Aiming again this close to an earlier point replaces that sighting. */
const SAME_POINT_M = 0.3;
const MAX_RELATIVE_SIGMA = 0.05;
/** Points that tags gave are good to some 15 cm, which the pose shares but the aim does not. */
const MAX_RELATIVE_SIGMA_BY_TAG = 0.15;

const IN_ONE_PLANE =
  ' The points lie in one plane, which cannot show an axis that counts the other way: check that position, or add a point out of the plane.';

export interface Calibration {
  camera: CameraFile;
  report: string;
  /** The sightings leave open, or cast doubt on, which way the axes count. A nudge settles it. */
  needsNudge: boolean;
}

/** The same camera, with its counts and all its sightings read the other way where a sign is -1. */
function reversed(camera: CameraFile, { panSign, tiltSign }: DriveSigns): CameraFile {
  if (panSign > 0 && tiltSign > 0) return camera;
  const { panCountsPerDeg, tiltCountsPerDeg } = { ...PROFILES[camera.model], ...camera.profile };
  return {
    ...camera,
    // The pose belonged to the other reading.
    pose: undefined,
    profile: {
      ...camera.profile,
      ...(panSign < 0 && { panCountsPerDeg: -panCountsPerDeg }),
      ...(tiltSign < 0 && { tiltCountsPerDeg: -tiltCountsPerDeg }),
    },
    sightings: camera.sightings.map((one) => ({
      ...one,
      panDeg: panSign * one.panDeg,
      tiltDeg: tiltSign * one.tiltDeg,
    })),
  };
}

function reversalText({ panSign, tiltSign }: DriveSigns): string {
  const axes = [...(panSign < 0 ? ['pan'] : []), ...(tiltSign < 0 ? ['tilt'] : [])];
  if (axes.length === 0) return '';
  return ` Its ${axes.join(' and ')} count${axes.length > 1 ? '' : 's'} the other way, which the file now says.`;
}

/**
 * Adds a sighting, and the pose once the sightings determine it. Refuses one that does not fit.
 * `driveSigns` are those that a nudge has shown; without them the sightings alone decide.
 */
export function withSighting(
  before: CameraFile,
  sighting: Sighting,
  driveSigns?: DriveSigns,
): Calibration {
  const others = before.sightings.filter(
    (old) => distance(old.point, sighting.point) > SAME_POINT_M,
  );
  const added = { ...before, sightings: [...others, sighting].slice(-MAX_SIGHTINGS) };
  const camera = driveSigns ? reversed(added, driveSigns) : added;
  const count = camera.sightings.length;
  const unsolved = (report: string): Calibration => ({ camera: added, report, needsNudge: false });
  if (count < MIN_SIGHTINGS) {
    return unsolved(`Point ${count} is saved. The pose needs ${MIN_SIGHTINGS} or more.`);
  }

  const found = resect(camera.sightings);
  const worstDeg = Math.max(...found.missesDeg);
  if (!found.fits) {
    throw new UwbError(
      'unsolvable',
      `No pose fits this point and the earlier ones: the best is ${worstDeg.toFixed(1)} degrees off. Nothing was saved.`,
      'Check the coordinates and the model, and aim again. Aiming at an earlier point replaces it. For a camera that has moved, start a new file.',
    );
  }
  const isByTag = camera.sightings.some(({ sigmaM }) => sigmaM !== undefined);
  if (!(found.relativeSigma <= (isByTag ? MAX_RELATIVE_SIGMA_BY_TAG : MAX_RELATIVE_SIGMA))) {
    return unsolved(
      `Point ${count} is saved, but the points do not fix the pose yet. Add one far to the side, or much nearer.`,
    );
  }
  const isMirrored = found.panSign < 0 || found.tiltSign < 0;
  if (driveSigns && isMirrored) {
    throw new UwbError(
      'unsolvable',
      'The camera moves as the mirror image of these points. Nothing was saved.',
      "Switch off any reversal of pan or tilt in the camera's menu, and start a new file. If there is none, the site is mirrored: flip its survey.",
    );
  }

  const { pose } = found;
  const place = pose.position.map((value) => fixed(value, 2)).join(', ');
  const isInDoubt = found.isMirrorPossible && !driveSigns;
  const report = [
    `The camera is at ${place} m, heading ${fixed(pose.headingDeg, 1)} degrees`,
    isUpsideDown(pose) ? ', upside down.' : '.',
    reversalText(driveSigns ?? found),
    ` The worst of ${count} points is ${worstDeg.toFixed(2)} degrees off.`,
    isInDoubt ? IN_ONE_PLANE : '',
  ].join('');
  return {
    camera: { ...reversed(camera, found), pose },
    report,
    needsNudge: !driveSigns && (isMirrored || isInDoubt || isUpsideDown(pose)),
  };
}
