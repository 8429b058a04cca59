import { existsSync } from 'node:fs';
import { parseEndpoint } from '../base/arguments.js';
import { realClock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import type { Feed } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import * as files from '../outputs/camera/camera-file.js';
import { connectCamera } from '../outputs/camera/connect.js';
import { Follower, type FollowOptions } from '../outputs/camera/follower.js';
import { noPositionError, standingPosition } from '../outputs/camera/standing-tag.js';
import { ViscaLink } from '../outputs/camera/visca-link.js';
import type { Warn } from '../outputs/output.js';
import type { UdpLink } from '../outputs/udp.js';
import { runUntilEnd, type RunLimits } from './run.js';

const AIM_REMEDY =
  'Aim the camera at a known point and run `uwb follow --camera FILE --visca HOST --model NAME --aim X,Y,Z`, for three points or more.';

/** A camera file, and what the command line changes in it. */
export interface CameraChoice {
  path: string;
  address?: string;
  model?: files.CameraFile['model'];
}

function load({ path, address, model }: CameraChoice): files.CameraFile {
  if (existsSync(path)) {
    const saved = files.readCameraFile(path);
    return { ...saved, address: address ?? saved.address, model: model ?? saved.model };
  }
  if (address && model)
    return { version: files.CAMERA_FILE_VERSION, address, model, sightings: [] };
  throw new UwbError('not-found', `There is no camera file ${path} yet.`, AIM_REMEDY);
}

function connect(camera: files.CameraFile, warn: Warn): Promise<UdpLink> {
  const profile = files.profileOf(camera);
  const endpoint = parseEndpoint("The camera's address", camera.address, profile.port);
  return connectCamera(endpoint, profile, warn);
}

/** Notes in the file that the camera is looking at a point, or at a tag. Returns what came of it. */
export async function aimCamera(
  choice: CameraChoice,
  at: Vec3 | { openFeed: () => Promise<Feed>; tag?: string },
  warn: Warn,
): Promise<string> {
  const before = load(choice);
  const udp = await connect(before, warn);
  const link = new ViscaLink(udp, files.profileOf(before), realClock);
  const angles = await link.readAngles().finally(() => udp.close());
  let point: Vec3;
  if ('openFeed' in at) {
    const feed = await at.openFeed();
    point = await standingPosition(feed, at.tag).finally(() => feed.close());
  } else point = at;
  const { camera, report } = files.withSighting(before, { point, ...angles });
  files.writeCameraFile(choice.path, camera);
  return report;
}

/** Follows until the feed ends or is stopped, and then stops the camera. */
export async function followTag(
  choice: CameraChoice,
  openFeed: () => Promise<Feed>,
  options: Omit<FollowOptions, 'pose'> & RunLimits,
): Promise<void> {
  const camera = load(choice);
  const { pose } = camera;
  const profile = files.profileOf(camera);
  if (!pose) throw new UwbError('bad-input', `${choice.path} has no pose yet.`, AIM_REMEDY);
  if (options.zoom && !profile.zoom) {
    throw new UwbError(
      'bad-input',
      `The profile ${camera.model} does not describe a lens.`,
      `Leave --zoom out, or add profile.zoom to ${choice.path}.`,
    );
  }

  const udp = await connect(camera, options.report);
  let feed: Feed | undefined;
  try {
    await new ViscaLink(udp, profile, realClock).readAngles();
    feed = await openFeed();
    const link = new ViscaLink(udp, profile, feed.clock);
    const follower = new Follower(feed, link, { ...options, pose });
    await runUntilEnd(feed, options).finally(() => follower.stop());
    if (!follower.hasSeenTag && !options.signal?.aborted) throw noPositionError(options.tag);
  } finally {
    await udp.close();
    await feed?.close();
  }
}
