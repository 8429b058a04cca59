// One seeded run of random faults. faults.long.ts makes a few, test/bench/fault-runs.ts many.
import { Random } from '../../host/base/random.js';
import { startRig, STUDIO } from '../support/rig.js';
import { watchAir } from './site-runs.js';
import { RING } from './sites.js';

const FAULTS = 14;
const STORM_S = 6;
/** The network must have had a whole second within this time of the storm's end. */
const RECOVERY_S = 10;
/** No path in these sites is this long, but the hops of a loop count up without end. */
const LOOP_HOPS = 12;

/** Each fault of one board, and what ends it. */
const BOARD_FAULTS = [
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

function drawStorm(random: Random, site, fromS: number) {
  const pick = (list) => list[Math.floor(random.uniform() * list.length)];
  const anchors = site.anchors.map((_, index) => `anchor:${index}`);
  const nodes = ['master', 'master', 'tag:0', ...anchors];
  const half = (names) => [pick(anchors), ...names.filter(() => random.chance(0.5))];
  const shutters = site.walls?.flatMap(({ name }) => name ?? []) ?? [];
  const ofBoard = (at, seconds) => {
    const node = pick(nodes);
    return pick(BOARD_FAULTS).map((action, i) => ({ ...action, node, at: at + i * seconds }));
  };
  const partition = (at, seconds) => [{ at, do: 'partition', nodes: half(nodes), seconds }];
  // Each half finds a root of its own, and both are there when they meet again.
  const twoRoots = (at, seconds) => [
    { at, do: 'power-off', node: 'master' },
    { at, do: 'partition', nodes: half([...anchors, 'tag:0']), seconds: seconds / 2 },
    { at: at + seconds, do: 'power-on', node: 'master' },
  ];
  const shutter = (at, seconds) => {
    const wall = pick(shutters);
    return [
      { at, do: 'close', wall },
      { at: at + seconds, do: 'open', wall },
    ];
  };
  return Array.from({ length: FAULTS }).flatMap(() => {
    const ofSite = [partition, partition, twoRoots, ...(shutters.length ? [shutter, shutter] : [])];
    const [fault, longestS] = random.chance(0.25) ? [pick(ofSite), 2] : [ofBoard, 1];
    return fault(fromS + random.between(0, STORM_S - longestS), random.between(0.001, longestS));
  });
}

/** The addresses whose parents never lead to the master. */
function looping(nodes): number[] {
  const leadsHome = (address, steps) =>
    address === 0 ||
    (steps > 0 && leadsHome(nodes.find((node) => node.address === address)?.parent, steps - 1));
  return nodes.map(({ address }) => address).filter((address) => !leadsHome(address, nodes.length));
}

/** Runs for a second, and returns what was wrong in it. */
async function faultsOfNextSecond(rig, site, air): Promise<string[]> {
  air.roots.clear();
  air.usableS.clear();
  await rig.runFor(1);
  const { nodes } = rig.network;
  const placed = [site.master, ...site.anchors].map(({ position }) => position);
  const { fixes, rmseM } = rig.statistics({ fromS: rig.nowS() - 1 });
  return [
    !(fixes > 35) && `the last second has ${fixes} fixes`,
    rmseM > 0.25 && `the last second is ${rmseM.toFixed(2)} m wrong`,
    ...nodes.map(({ address, health }) => health !== 'ok' && `address ${address} is ${health}`),
    air.usableS.size < placed.length && `only ${air.usableS.size} nodes are in the rounds`,
    [...air.roots].join() !== 'master' && `the time is kept by ${[...air.roots].join(' and ')}`,
    ...looping(nodes).map((address) => `the parents of ${address} do not lead to the master`),
    String(nodes.map(({ position }) => position)) !== String(placed) && 'positions have changed',
  ].filter(Boolean);
}

/**
 * Odd seeds are in the studio, and even ones in a ring of rooms. Half of the storms start with the
 * boards, so that faults also fall into joining and into settings writes.
 */
export function stormOf(seed: number) {
  const site = seed & 1 ? STUDIO : RING;
  const fromS = seed & 2 ? 4 : 0;
  const events = drawStorm(new Random(seed), site, fromS);
  const radio = { loss: 0.05, lateShare: 0.02 };
  return { site: { ...site, rateHz: 40, events, radio }, calmS: fromS + STORM_S };
}

export async function faultRun(seed: number) {
  const { site, calmS } = stormOf(seed);
  const rig = await startRig(site, { seed });
  try {
    const air = watchAir(rig);
    await rig.runFor(Math.max(0, calmS - rig.nowS()));
    let faults: string[];
    do {
      // The host's copy of a row may be stale after a pulled cable.
      for (const { address } of rig.network.nodes)
        await rig.run(rig.network.master.request({ kind: 'readNode', code: address }));
      faults = await faultsOfNextSecond(rig, site, air);
    } while (faults.length > 0 && rig.nowS() < calmS + RECOVERY_S);
    // A tag that coasts through a gap may be far out, if its bound says so.
    const sure = rig.fixes.filter(({ errorM, bound95M }) => errorM > 2 * bound95M);
    const worstM = Math.max(0, ...sure.map(({ errorM }) => errorM));
    if (worstM >= 1) faults.push(`a fix was ${worstM.toFixed(2)} m wrong, beyond twice its bound`);
    if (air.mostHops >= LOOP_HOPS) faults.push('some anchors followed each other in a loop');
    const boards = Object.values(rig.simulation.statistics()).map(({ board }) => board);
    if (boards.some(({ watchdogResets }) => watchdogResets > 0)) faults.push('a watchdog fired');
    const farthestM = rig.statistics().worstM;
    return { worstM, farthestM, recoveryS: rig.nowS() - 1 - calmS, faults };
  } finally {
    await rig.close();
  }
}
