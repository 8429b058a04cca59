import { existsSync } from 'node:fs';
import { realClock, type Clock } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import type { Feed } from '../../base/feed.js';
import type { Vec3 } from '../../base/geometry.js';
import type { Warn } from '../output.js';
import { withSighting, type Calibration } from './calibration.js';
import * as files from './camera-file.js';
import { connectCamera, endpointOf } from './connect.js';
import { nudge } from './nudge.js';
import type { Sighting } from './resection.js';
import { measureStandingTag } from './standing-tag.js';
import { ViscaLink } from './visca-link.js';

export const AIM_REMEDY =
  'Aim the camera at a known point and run `uwb follow --camera FILE --visca HOST --model NAME --aim X,Y,Z`, for three points or more.';

/** A camera file, and what the command line changes in it. */
export interface CameraChoice {
  path: string;
  address?: string;
  model?: files.CameraFile['model'];
}

/** The camera of the file, or a new one if the choice describes it. */
export function loadCamera({ path, address, model }: CameraChoice): files.CameraFile {
  if (existsSync(path)) {
    const saved = files.readCameraFile(path);
    return { ...saved, address: address ?? saved.address, model: model ?? saved.model };
  }
  if (address && model)
    return { version: files.CAMERA_FILE_VERSION, address, model, sightings: [] };
  throw new UwbError('not-found', `There is no camera file ${path} yet.`, AIM_REMEDY);
}

/** Adds a sighting. If that leaves the axes' directions in doubt, it moves the camera to see. */
export async function calibrate(
  camera: files.CameraFile,
  sighting: Sighting,
  link: ViscaLink,
  clock: Clock,
): Promise<Calibration> {
  const bySightings = withSighting(camera, sighting);
  const signs = bySightings.needsNudge ? await nudge(link, clock) : undefined;
  return signs ? withSighting(camera, sighting, signs) : bySightings;
}

/** Notes in the file that the camera is looking at a point, or at a tag. Returns what came of it. */
export async function aimCamera(
  choice: CameraChoice,
  at: Vec3 | { openFeed: () => Promise<Feed>; tag?: string },
  warn: Warn,
): Promise<string> {
  const before = loadCamera(choice);
  const profile = files.profileOf(before);
  const udp = await connectCamera(endpointOf(before), profile, warn);
  try {
    const link = new ViscaLink(udp, profile, realClock);
    const angles = await link.readAngles();
    let place: Pick<Sighting, 'point' | 'sigmaM'>;
    if ('openFeed' in at) {
      const feed = await at.openFeed();
      place = await measureStandingTag(feed, at.tag).finally(() => feed.close());
    } else place = { point: at };
    const { camera, report } = await calibrate(before, { ...place, ...angles }, link, realClock);
    files.writeCameraFile(choice.path, camera);
    return report;
  } finally {
    await udp.close();
  }
}
