import { UwbError } from '../../base/errors.js';
import type { Feed } from '../../base/feed.js';
import { add, distance, scale, type Vec3 } from '../../base/geometry.js';
import { isMeant } from '../../base/tags.js';

const AVERAGING_S = 1;
const PATIENCE_S = 10;
const MAX_SPREAD_M = 0.15;

export function noPositionError(choice: string | undefined): UwbError {
  return new UwbError(
    'not-found',
    `No position came from ${choice ?? 'any tag'}.`,
    'See with `uwb track` which tags give positions.',
  );
}

function collect(feed: Feed, choice: string | undefined): Promise<Vec3[]> {
  return new Promise((resolve, reject) => {
    const points: Vec3[] = [];
    let tag: string | undefined;
    let cancel = feed.clock.after(PATIENCE_S, finish);
    const unsubscribe = feed.subscribe((event) => {
      if (event.kind !== 'fix' || (choice !== undefined && !isMeant(choice, event))) return;
      if (tag === undefined) {
        cancel();
        cancel = feed.clock.after(AVERAGING_S, finish);
      }
      tag ??= event.tag;
      if (event.tag === tag) points.push(event.position);
    });
    function finish(): void {
      cancel();
      unsubscribe();
      resolve(points);
    }
    feed.ended.then(finish, reject);
  });
}

/** The mean position of a tag that is held still, as a point to aim a camera at. */
export async function standingPosition(feed: Feed, choice: string | undefined): Promise<Vec3> {
  const points = await collect(feed, choice);
  if (points.length === 0) throw noPositionError(choice);
  const mean = scale(points.reduce(add), 1 / points.length);
  const spreadM =
    Math.hypot(...points.map((point) => distance(point, mean))) / points.length ** 0.5;
  if (spreadM > MAX_SPREAD_M) {
    throw new UwbError(
      'unsolvable',
      `The tag's position varied by ${spreadM.toFixed(2)} m while it was measured.`,
      'Keep it still, in clear view of the anchors, and try again.',
    );
  }
  return mean;
}
