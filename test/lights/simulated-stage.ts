// A modelled head follows a performer whom the firmware tracks in a simulated studio.
import { join } from 'node:path';
import { every } from '../../host/base/clock.js';
import { subtract } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { measureStandingTag } from '../../host/outputs/camera/standing-tag.js';
import { Trajectory } from '../../host/sim/trajectory.js';
import { walker } from '../camera/stage.js';
import { startRig, STUDIO } from '../support/rig.js';
import { anglesIn, FIXTURE, ModelHead } from './model-head.js';
import { smallShow } from './small-show.js';

/** 8 m from the middle of the walk. */
const HEAD_POSITION = [4, -3.6, 6];
const HEAD = { turnsDeg: [6, -4, 35], delayS: 0.15, speedDegPerS: 150, accelerationDegPerS2: 300 };
const MARKS = [
  [1, 1],
  [7, 1],
  [7, 5],
  [1, 5],
  [4, 3],
];
const TAG_HEIGHTS_M = [1.5, 0.5, 1.5, 0.5, 2];
/** How well an operator centres a beam. */
const AIM_SIGMA_M = 0.03;
const FIRST_MARK_S = 5;
const MARK_PERIOD_S = 4.5;
const WALK_FROM_S = FIRST_MARK_S + MARKS.length * MARK_PERIOD_S;
const PICK_UP_S = 2;

/** At 1.5 m/s, about the middle of the stage. Each is called with times that rise by 10 ms. */
const WALKS = {
  natural: walker,
  /** Stops for 2 s in every 5, taking 0.4 s to slow down and to set off. */
  'stop and go'(seed) {
    const walk = walker(seed);
    let [from, to, share] = [walk(0), walk(0), 0];
    return (timeS) => {
      const phaseS = timeS % 5;
      share += Math.max(0, Math.min(1, phaseS / 0.4, (3 - phaseS) / 0.4));
      if (share >= 1) [from, to, share] = [to, walk(0), share - 1];
      return from.map((metres, axis) => metres + share * (to[axis] - metres));
    };
  },
  /** Round a rectangle, turning in no time, which nothing can foresee. */
  'instant corners'() {
    const trajectory = new Trajectory(STUDIO.tags[0].path, true);
    return (timeS) => subtract(trajectory.at(timeS), [4, 3, 0]);
  },
};

/** The tag stands over each mark in turn, and then walks. */
function pathOf(walk, seconds) {
  const standing = MARKS.flatMap((mark, index) =>
    [-0.5, 1.5].map((afterS) => [
      FIRST_MARK_S + index * MARK_PERIOD_S + afterS,
      ...mark,
      TAG_HEIGHTS_M[index],
    ]),
  );
  const steps = Array.from({ length: 100 * (seconds + PICK_UP_S + 1) }, (_, step) => {
    const [x, y, z] = walk(step / 100);
    return [WALK_FROM_S + step / 100, x + 4, y + 3, z];
  });
  return [...standing, ...steps.filter((_, step) => step % 4 === 0)];
}

/**
 * How far the beam's centre is from the tag, every 10 ms, for each of `heads`: a head with its own
 * output, calibrated on taped floor marks or, with `byTag`, on the standing tag.
 */
export async function beamMissesM(
  folder,
  { channel, seed, seconds, walk = 'natural', heads = [{}] },
) {
  const path = pathOf(WALKS[walk](seed), seconds);
  const rig = await startRig(
    { ...STUDIO, rateHz: 50, seed, radio: { channel }, tags: [{ path }] },
    { reportsBy: 'air' },
  );
  const { clock, truth } = rig.feed;
  const models = heads.map(() => new ModelHead(HEAD_POSITION, HEAD));
  const entries = heads.map(({ filter }, index) => ({
    type: 'sacn',
    to: `127.0.0.1:${1 + index}`,
    universe: 1 + index,
    filter,
    fixtures: [{ ...FIXTURE, name: 'Spot', tag: '0' }],
  }));
  const { show } = await smallShow(entries, {
    source: rig.source,
    path: join(folder, `${channel}-${walk}-${seed}.yaml`),
    onPacket: (packet) => models[packet.to.port - 1].command(packet.timeS, anglesIn(packet)),
  });
  const rigs = show.openOutputs().map(({ spots }) => spots);

  const random = new Random(seed);
  for (const [index, mark] of MARKS.entries()) {
    await rig.runFor(FIRST_MARK_S + index * MARK_PERIOD_S - rig.nowS());
    const measured = await rig.run(measureStandingTag(show.source.feed, '0'));
    const slip = [0, 1, 2].map(() => AIM_SIGMA_M * random.gaussian());
    heads.forEach(({ byTag }, head) => {
      const real = byTag ? truth('0', rig.nowS()) : [...mark, 0];
      const [panDeg, tiltDeg] = models[head].anglesOnto(
        real.map((metres, axis) => metres + slip[axis]),
      );
      rigs[head].jog('Spot', { panDeg, tiltDeg });
      rigs[head].sight('Spot', ...(byTag ? [measured.point, measured.sigmaM] : [real]));
      rigs[head].release('Spot');
    });
  }

  const misses = heads.map(() => []);
  every(clock, 0.01, () =>
    models.forEach((model, head) => {
      model.advanceTo(clock.nowS());
      if (clock.nowS() > WALK_FROM_S + PICK_UP_S)
        misses[head].push(model.missM(truth('0', clock.nowS())));
    }),
  );
  await rig.runFor(WALK_FROM_S + PICK_UP_S + seconds - rig.nowS());
  await show.stop();
  await rig.close();
  return misses;
}

export const shareWithin = (misses, limitM) =>
  misses.filter((miss) => miss <= limitM).length / misses.length;
