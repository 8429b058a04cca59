import { every } from '../../host/base/clock.js';
import { Follower } from '../../host/outputs/camera/follower.js';
import { PROFILES } from '../../host/outputs/camera/profiles.js';
import { ViscaLink } from '../../host/outputs/camera/visca-link.js';
import { startRig, STUDIO } from '../support/rig.js';
import { missDeg, ModelCamera } from './model-camera.js';
import { POSE, walker } from './stage.js';

const SETTLING_S = 4;
const inStudio = ([x, y, z]) => [x + 4, y + 3, z];

/** The stage's walk, with fixes from the firmware in a simulated studio. */
export async function simulatedWalkMissesDeg(seconds) {
  const walk = walker(1);
  const times = Array.from({ length: 100 * (SETTLING_S + seconds + 2) }, (_, step) => step / 100);
  const path = times.map((t) => [t, ...inStudio(walk(t))]).filter((_, step) => step % 4 === 0);
  const rig = await startRig({ ...STUDIO, tags: [{ path }] });
  const { feed } = rig;
  const pose = { ...POSE, position: inStudio(POSE.position) };
  const camera = new ModelCamera(feed.clock);
  const link = new ViscaLink(camera, PROFILES['brc-x400'], feed.clock);
  new Follower(feed, link, { pose, report: () => undefined });
  await rig.runFor(SETTLING_S - rig.nowS());
  const misses = [];
  every(feed.clock, 0.01, () =>
    misses.push(missDeg(camera.look(), pose, feed.truth('0', rig.nowS()))),
  );
  await rig.runFor(seconds);
  await rig.close();
  return misses;
}
