// `uwb follow` as a show.
import type { Source } from '../network/types.js';
import { camera, checkCamera, openCamera } from '../outputs/camera/output.js';
import type { CameraOutput, CameraSettings } from '../outputs/camera/output.js';
import { noPositionError } from '../outputs/camera/standing-tag.js';
import type { Warn } from '../outputs/output.js';
import { entryOf } from './plan.js';
import { playShow, type PlayOptions } from './play.js';

/** Follows until the source ends or is stopped, and then stops the camera. */
export async function followTag(
  settings: CameraSettings,
  open: () => Promise<Source>,
  { report, ...options }: Omit<PlayOptions, 'log'> & { report: Warn },
): Promise<void> {
  await checkCamera(settings, report);
  let output: CameraOutput | undefined;
  // With one camera, its news needs no name before it.
  const alone: typeof camera = {
    ...camera,
    open: async (own, context) =>
      (output = await openCamera(own, { ...context, warn: report, inform: report })),
  };
  await playShow(
    await open(),
    { title: 'uwb follow', outputs: [entryOf('camera', alone, settings)] },
    { ...options, log: (level, text) => level === 'warning' && report(text) },
  );
  if (!output?.hasSeenTag && !options.signal?.aborted) throw noPositionError(settings.tag);
}
