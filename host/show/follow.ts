import type { Feed } from '../base/feed.js';
import type { CameraChoice } from '../outputs/camera/aim.js';
import type { FollowOptions } from '../outputs/camera/follower.js';
import { checkCamera, openCamera } from '../outputs/camera/output.js';
import { noPositionError } from '../outputs/camera/standing-tag.js';
import { runUntilEnd, type RunLimits } from './run.js';

export { aimCamera } from '../outputs/camera/aim.js';

/** Follows until the feed ends or is stopped, and then stops the camera. */
export async function followTag(
  { path: file, ...choice }: CameraChoice,
  openFeed: () => Promise<Feed>,
  options: Omit<FollowOptions, 'pose'> & RunLimits,
): Promise<void> {
  const { tag, aboveM, zoom, limits, report } = options;
  const settings = { file, ...choice, tag, aboveM, zoom, ...limits };
  await checkCamera(settings, report);
  const feed = await openFeed();
  try {
    feed.subscribe(
      (event) => event.kind === 'log' && event.level === 'warning' && report(event.text),
    );
    const camera = await openCamera(settings, { feed, path: String, warn: report, inform: report });
    await runUntilEnd(feed, options).finally(() => camera.close());
    if (!camera.hasSeenTag && !options.signal?.aborted) throw noPositionError(tag);
  } finally {
    await feed.close();
  }
}
