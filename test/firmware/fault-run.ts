// One seeded run of random faults. faults.test.ts makes a few, test/bench/fault-runs.ts many.
import { Random } from '../../host/base/random.js';
import { startRig, STUDIO } from '../support/rig.js';

const STORM_S = 6;
const CALM_S = 10;

/** Each fault, and what ends it. */
const FAULTS = [
  [{ do: 'power-off' }, { do: 'power-on' }],
  [{ do: 'power-off' }, { do: 'power-on' }],
  [{ do: 'brown-out' }],
  [{ do: 'radio-dead' }, { do: 'radio-alive' }],
  [{ do: 'unplug' }, { do: 'plug' }],
  [
    { do: 'serial-loss', share: 0.02 },
    { do: 'serial-loss', share: 0 },
  ],
  [{ do: 'pause', seconds: 0.3 }],
  [{ do: 'block', seconds: 0.5 }],
];

/** The storm starts with the boards, so faults also fall into joining and into settings writes. */
export async function faultRun(seed: number) {
  const random = new Random(seed);
  const pick = (list) => list[Math.floor(random.uniform() * list.length)];
  const nodes = ['master', 'master', 'tag:0', ...STUDIO.anchors.map((_, i) => `anchor:${i}`)];
  const events = Array.from({ length: 14 }).flatMap(() => {
    const [node, at] = [pick(nodes), random.between(0, STORM_S - 1)];
    return pick(FAULTS).map((action, i) => ({
      ...action,
      node,
      at: at + i * random.between(0.001, 1),
    }));
  });
  const rig = await startRig(
    { ...STUDIO, rateHz: 40, events, radio: { loss: 0.05, lateShare: 0.02 } },
    { seed },
  );
  try {
    await rig.runFor(Math.max(2, CALM_S - rig.nowS()));
    await rig.run(rig.network.refresh());
    const boards = Object.values(rig.simulation.statistics()).map(({ board }) => board);
    return {
      worstM: rig.statistics().worstM,
      lastSecond: rig.statistics({ fromS: rig.nowS() - 1 }),
      health: rig.network.nodes.map((node) => node.health),
      positions: rig.network.nodes.map((node) => node.position),
      watchdogResets: boards.reduce((sum, board) => sum + board.watchdogResets, 0),
    };
  } finally {
    await rig.close();
  }
}
