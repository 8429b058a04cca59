// A camera as part of a show: one entry of the show file's `cameras`.
import { z } from 'zod';
import { realClock } from '../../base/clock.js';
import { endpointText, type Endpoint } from '../../base/endpoint.js';
import { UwbError } from '../../base/errors.js';
import type { Pose } from '../../maths/pan-tilt/pose.js';
import type { Output, OutputHealth } from '../output.js';
import { defineOutput, type OutputContext } from '../output-type.js';
import { routeShape, tagSchema } from '../settings.js';
import { AIM_REMEDY, loadCamera } from './aim.js';
import { DEFAULT_LIMITS } from './axis.js';
import { modelSchema, profileOf } from './camera-file.js';
import { connectCamera, endpointOf } from './connect.js';
import { Follower } from './follower.js';
import type { Profile } from './profiles.js';
import { ViscaLink } from './visca-link.js';

const within = (least: number, most: number, about: string): z.ZodOptional<z.ZodNumber> =>
  z.number().min(least).max(most).optional().describe(about);

const schema = z.strictObject({
  name: routeShape.name,
  enabled: routeShape.enabled,
  file: z.string().min(1).describe('The camera file that `uwb follow --aim` writes'),
  address: z.string().optional().describe('HOST or HOST:PORT, if not the one in the camera file'),
  model: modelSchema.optional().describe('The model, if not the one in the camera file'),
  tag: tagSchema.optional().describe('The name or id to follow; left out, the first one heard'),
  aboveM: within(-10, 10, 'Aim this many metres above the tag'),
  zoom: z
    .union([z.boolean(), z.number().min(0.1).max(100)])
    .optional()
    .describe('The width of the picture in metres, or true to keep the present framing'),
  latencyS: within(0, 1, "The delay from a command to the camera's moving"),
  deadZoneDeg: within(0, 30, 'A camera at rest stays so until it is this far off'),
  maxSpeedDegPerS: within(1, 500, 'Turn no faster'),
  maxAccelerationDegPerS2: within(1, 5000, 'Change speed no faster'),
});
export type CameraSettings = z.output<typeof schema>;

export interface CameraOutput extends Output {
  readonly hasSeenTag: boolean;
}

const SUPERSEDED: OutputHealth = {
  state: 'failed',
  text: 'Another entry of `cameras` steers the same camera. Remove one of the two.',
};

/**
 * How to let go of each camera that is being steered, by its address. Two controllers would upset
 * each other's sequence numbers, so a changed entry takes the camera from the one that it replaces.
 */
const steered = new Map<string, () => Promise<void>>();

function posedCamera(
  settings: CameraSettings,
  path: string,
): { pose: Pose; profile: Profile; endpoint: Endpoint } {
  const file = loadCamera({ path, address: settings.address, model: settings.model });
  const { pose } = file;
  const profile = profileOf(file);
  if (!pose) throw new UwbError('bad-input', `${settings.file} has no pose yet.`, AIM_REMEDY);
  if (settings.zoom && !profile.zoom) {
    throw new UwbError(
      'bad-input',
      `The profile ${file.model} does not describe a lens.`,
      `Leave zoom out, or add profile.zoom to ${settings.file}.`,
    );
  }
  return { pose, profile, endpoint: endpointOf(file) };
}

export async function openCamera(
  settings: CameraSettings,
  { feed, path, warn, inform }: Pick<OutputContext, 'feed' | 'path' | 'warn' | 'inform'>,
): Promise<CameraOutput> {
  const { pose, profile, endpoint } = posedCamera(settings, path(settings.file));
  const address = endpointText(endpoint);
  await steered
    .get(address)?.()
    .catch(() => undefined);
  const udp = await connectCamera(endpoint, profile, warn);
  const link = new ViscaLink(udp, profile, feed.clock);
  const follower = new Follower(feed, link, {
    pose,
    tag: settings.tag,
    aboveM: settings.aboveM,
    zoom: settings.zoom || undefined,
    limits: {
      latencyS: settings.latencyS ?? DEFAULT_LIMITS.latencyS,
      deadZoneDeg: settings.deadZoneDeg ?? DEFAULT_LIMITS.deadZoneDeg,
      maxSpeedDegPerS: settings.maxSpeedDegPerS ?? DEFAULT_LIMITS.maxSpeedDegPerS,
      maxAccelerationDegPerS2:
        settings.maxAccelerationDegPerS2 ?? DEFAULT_LIMITS.maxAccelerationDegPerS2,
    },
    report: (text, state) => (state === 'ok' || state === 'waiting' ? inform : warn)(text),
  });

  let closing: Promise<void> | undefined;
  const close = (): Promise<void> =>
    (closing ??= follower.stop().finally(() => {
      if (steered.get(address) === close) steered.delete(address);
      return udp.close();
    }));
  steered.set(address, close);
  return {
    // It leads and smooths by itself, so it reads the feed rather than the routed fixes.
    tag: () => undefined,
    health: () => (closing ? SUPERSEDED : follower.health),
    get hasSeenTag() {
      return follower.hasSeenTag;
    },
    close,
  };
}

/** Fails at once, with the cause, for a camera that cannot be followed with or does not answer. */
export async function checkCamera(
  settings: CameraSettings,
  warn: OutputContext['warn'],
): Promise<void> {
  const { profile, endpoint } = posedCamera(settings, settings.file);
  const udp = await connectCamera(endpoint, profile, warn);
  await new ViscaLink(udp, profile, realClock).readAngles().finally(() => udp.close());
}

export const camera = defineOutput({
  schema,
  title: ({ file }) => `Camera ${file}`,
  namedTags: ({ tag }) => (tag === undefined ? [] : [tag]),
  files: ({ file }) => [file],
  open: openCamera,
});
