import { UwbError } from '../../base/errors.js';
import type { Feed, TagFix } from '../../base/feed.js';
import { add, distance, scale, type Vec3 } from '../../base/geometry.js';
import { isMeant } from '../../base/tags.js';

const AVERAGING_S = 1;
const PATIENCE_S = 10;
const MAX_SPREAD_M = 0.15;
/** A sphere of this many standard deviations holds 95 % of an error in three dimensions. */
const BOUND_SIGMAS = 2.8;

export function noPositionError(choice: string | undefined): UwbError {
  return new UwbError(
    'not-found',
    `No position came from ${choice ?? 'any tag'}.`,
    'See with `uwb track` which tags give positions.',
  );
}

function collect(feed: Feed, choice: string | undefined): Promise<TagFix[]> {
  return new Promise((resolve, reject) => {
    const fixes: TagFix[] = [];
    let tag: string | undefined;
    let cancel = feed.clock.after(PATIENCE_S, finish);
    const unsubscribe = feed.subscribe((event) => {
      if (event.kind !== 'fix' || (choice !== undefined && !isMeant(choice, event))) return;
      if (tag === undefined) {
        cancel();
        cancel = feed.clock.after(AVERAGING_S, finish);
      }
      tag ??= event.tag;
      if (event.tag === tag) fixes.push(event);
    });
    function finish(): void {
      cancel();
      unsubscribe();
      resolve(fixes);
    }
    feed.ended.then(finish, reject);
  });
}

/**
 * The mean position of a tag that is held still, as a point to aim at. Most of a standing tag's
 * error stays as long as it stands, so `sigmaM` is that of one fix.
 */
export async function measureStandingTag(
  feed: Feed,
  choice: string | undefined,
): Promise<{ point: Vec3; sigmaM: number }> {
  const fixes = await collect(feed, choice);
  const points = fixes.map(({ position }) => position);
  if (points.length === 0) throw noPositionError(choice);
  const mean = scale(points.reduce(add), 1 / points.length);
  const spreadM =
    Math.hypot(...points.map((point) => distance(point, mean))) / points.length ** 0.5;
  const boundM = fixes.reduce((sum, { bound95M }) => sum + bound95M, 0) / fixes.length;
  if (spreadM > Math.max(MAX_SPREAD_M, boundM / 2)) {
    throw new UwbError(
      'unsolvable',
      `The tag's position varied by ${spreadM.toFixed(2)} m while it was measured.`,
      'Keep it still, in clear view of the anchors, and try again.',
    );
  }
  return { point: mean, sigmaM: boundM / BOUND_SIGMAS };
}

export const standingPosition = async (feed: Feed, choice: string | undefined): Promise<Vec3> =>
  (await measureStandingTag(feed, choice)).point;
