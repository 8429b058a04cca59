// Cameras on fixes from the firmware, in a simulated studio.
import { every } from '../../host/base/clock.js';
import { Random } from '../../host/base/random.js';
import { withSighting } from '../../host/outputs/camera/calibration.js';
import { Follower } from '../../host/outputs/camera/follower.js';
import { PROFILES } from '../../host/outputs/camera/profiles.js';
import { measureStandingTag } from '../../host/outputs/camera/standing-tag.js';
import { ViscaLink } from '../../host/outputs/camera/visca-link.js';
import { startRig, STUDIO } from '../support/rig.js';
import { anglesFor, missDeg, ModelCamera } from './model-camera.js';
import { POSE, walker } from './stage.js';

const SETTLING_S = 4;
const inStudio = ([x, y, z]) => [x + 4, y + 3, z];
export const STUDIO_POSE = { ...POSE, position: inStudio(POSE.position) };

/**
 * One modelled camera for each of `cameras`, which are options of the follower. Gives each one's
 * misses and its share of the time in motion.
 */
export async function simulatedFollow(seconds, cameras, options = {}) {
  const { channel = 'clean', worn = false, seed = 1, isStanding = false } = options;
  const walk = isStanding ? () => [seed / 2 - 1, 0.5, 1.5] : walker(seed);
  const times = Array.from({ length: 100 * (SETTLING_S + seconds + 2) }, (_, step) => step / 100);
  const path = times.map((t) => [t, ...inStudio(walk(t))]).filter((_, step) => step % 4 === 0);
  const rig = await startRig({ ...STUDIO, radio: { channel }, tags: [{ path, worn }] }, { seed });
  const { feed } = rig;
  const heads = cameras.map((follow) => {
    const camera = new ModelCamera(feed.clock);
    const link = new ViscaLink(camera, PROFILES['brc-x400'], feed.clock);
    new Follower(feed, link, { pose: STUDIO_POSE, report: () => undefined, ...follow });
    return { camera, missesDeg: [], isMoving: [] };
  });
  await rig.runFor(Math.max(1, SETTLING_S - rig.nowS()));
  every(feed.clock, 0.01, () => {
    for (const { camera, missesDeg, isMoving } of heads) {
      missesDeg.push(missDeg(camera.look(), STUDIO_POSE, feed.truth('0', rig.nowS())));
      isMoving.push(camera.speeds.some((speed) => speed !== 0));
    }
  });
  await rig.runFor(seconds);
  await rig.close();
  return heads;
}

const MARKS = [
  [1, 1, 1.5],
  [7, 5, 0.5],
  [7, 1, 2],
  [1, 5, 2],
  [4, 2, 0.5],
];

/** Aims at a tag on each of five marks, to 0.2 degrees. The pose is undefined if none came of it. */
export async function poseByTags(channel, seed) {
  const tags = MARKS.map((mark) => ({ path: [[0, ...mark]] }));
  const rig = await startRig({ ...STUDIO, rateHz: 50, radio: { channel }, tags }, { seed });
  await rig.runFor(2);
  const places = await rig.run(
    Promise.allSettled(MARKS.map((_, index) => measureStandingTag(rig.feed, String(index)))),
  );
  await rig.close();
  const random = new Random(seed);
  let [camera, refused] = [{ version: 1, model: 'brc-x400', sightings: [] }, 0];
  for (const [index, place] of places.entries()) {
    const [panDeg, tiltDeg] = anglesFor(STUDIO_POSE, MARKS[index]).map(
      (deg) => deg + 0.2 * random.gaussian(),
    );
    try {
      if (place.status === 'rejected') throw place.reason;
      camera = withSighting(camera, { ...place.value, panDeg, tiltDeg }).camera;
    } catch {
      refused++;
    }
  }
  return { pose: camera.pose, isReversed: camera.profile !== undefined, refused };
}
