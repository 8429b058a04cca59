// Fixes of people who stand, walk and creep in the `room` channel, and how a filter does on them.
import { distance, dot, subtract } from '../../host/base/geometry.js';
import { startRig, STUDIO } from '../support/rig.js';

export const SECONDS = 20;
const WALKS = [
  [6, 9],
  [13, 16],
];
const TAGS = {
  standing: { path: [[0, 2.5, 2, 1.5]] },
  'standing, worn': { worn: true, path: [[0, 6, 4.2, 1.2]] },
  'stop and go': {
    worn: true,
    path: [
      [WALKS[0][0], 2, 3, 1.5],
      [WALKS[0][1], 6, 3.5, 1.5],
      [WALKS[1][0], 6, 3.5, 1.5],
      [WALKS[1][1], 3, 1.5, 1.5],
    ],
  },
  walking: STUDIO.tags[0],
  creeping: {
    path: [
      [5, 2, 4, 1.5],
      [SECONDS, 5, 4, 1.5],
    ],
  },
};

/** Each walk's fixes, with their truth. */
export async function stageWalks(seed: number, rateHz = 50, names = Object.keys(TAGS)) {
  const tags = names.map((name) => TAGS[name]);
  const rig = await startRig({ ...STUDIO, rateHz, radio: { channel: 'room' }, tags }, { seed });
  await rig.runFor(SECONDS - rig.nowS());
  await rig.source.close();
  const fixesOf = (index: number) => rig.fixes.filter(({ tag }) => tag === String(index));
  return Object.fromEntries(names.map((name, index) => [name, fixesOf(index)]));
}

/** The greatest distance between two positions from `fromS` to `toS`. */
export function spreadM(fixes, fromS: number, toS: number): number {
  const points = fixes.filter(({ timeS }) => timeS >= fromS && timeS <= toS);
  return Math.max(
    ...points.map((a) => Math.max(...points.map((b) => distance(a.position, b.position)))),
  );
}

/** How long after the raw fixes the filtered ones pass a place, on average while the tag moves. */
export function trailS(raw, filtered): number {
  let [sum, weight] = [0, 0];
  raw.forEach((fix, index) => {
    const before = raw[index - 1];
    if (!before || fix.timeS < 5) return;
    const velocity = subtract(fix.truth, before.truth).map(
      (step) => step / (fix.timeS - before.timeS),
    );
    sum += dot(subtract(fix.position, filtered[index].position), velocity);
    weight += dot(velocity, velocity);
  });
  return sum / weight;
}
