// What large sites, lost boards, batteries and many tags give, seen only from outside the firmware:
// in the fixes that reach the host and the frames on the air. The long tests make short runs of
// these, and test/bench/bench.ts makes full ones.
import { CurrentMeter } from '../../host/sim/energy/meter.js';
import { anchorNumber } from '../../shared/address.js';
import { AirFlag, decodeAirFrame } from '../../shared/air-frame.js';
import { Address } from '../../shared/protocol.js';
import { measure, quantile } from '../bench/measure.js';
import { studio } from '../bench/rooms.js';
import { type Rig, type RigOptions, startRig } from '../support/rig.js';
import { fourRooms, HALL } from './sites.js';

/** Time for the last fixes of a window to reach the host. */
const DRAIN_S = 0.4;
const STEP_S = 0.1;
/** Time for the crystals to be trimmed and the tree to settle. */
const SETTLE_S = 2;
/** For each new reporting tag, the master is this long busy with more than reports. */
const JOINING_S = 0.55;
const START_LIMIT_S = 60;
/** A node that has sent no usable frame for this long is not in the rounds. */
const IN_ROUNDS_S = 0.3;

/** The latest frame of each node that tags may use, and the nodes that kept the time, in turn. */
export function watchAir(rig: Rig) {
  const air = { usableS: new Map<string, number>(), roots: new Set<string>(), mostHops: 0 };
  rig.simulation.onFrame(({ sender, bytes, startS }) => {
    const frame = decodeAirFrame(bytes.subarray(0, -2));
    if (typeof frame === 'string') return;
    if (frame.flags & AirFlag.usable) air.usableS.set(sender.name, startS);
    air.mostHops = Math.max(air.mostHops, frame.tree?.hops ?? 0);
    const root = frame.source === Address.master ? Address.master : frame.root;
    if (root === undefined) return;
    const { name } = rig.simulation.nodes[anchorNumber(root)];
    air.roots.delete(name);
    air.roots.add(name);
  });
  return air;
}

/** Runs until every fixed node is in the rounds and every tag has fixes. Returns the time then. */
async function untilWhole(rig: Rig, air: ReturnType<typeof watchAir>): Promise<number> {
  const { nodes, scenario } = rig.simulation;
  const recentS = IN_ROUNDS_S + 2 / scenario.rateHz;
  for (const endS = rig.nowS() + START_LIMIT_S; rig.nowS() < endS;) {
    await rig.runFor(STEP_S);
    const sinceS = rig.nowS() - recentS;
    const tracked = new Set(rig.fixes.filter((fix) => fix.timeS > sinceS).map((fix) => fix.tag));
    const isWhole = nodes.every(({ role, name, index }) =>
      role === 'tag' ? tracked.has(String(index)) : air.usableS.get(name) > sinceS,
    );
    if (isWhole) return rig.nowS();
  }
  const late = nodes.filter(
    ({ role, name }) => role !== 'tag' && !(air.usableS.get(name) > rig.nowS() - recentS),
  );
  const who = late.map(({ name }) => name).join(', ') || 'a tag';
  throw new Error(`After ${START_LIMIT_S} s the network still lacks ${who}.`);
}

/** Gives `use` a network that is whole and has settled. */
export async function onSite<T>(
  scenario,
  options: RigOptions,
  use: (rig: Rig, air, wholeS: number) => Promise<T>,
) {
  const rig = await startRig(scenario, options);
  try {
    const air = watchAir(rig);
    const wholeS = await untilWhole(rig, air);
    await rig.runFor(SETTLE_S);
    return await use(rig, air, wholeS);
  } finally {
    await rig.close();
  }
}

/** For each tag, over the time that `during` takes. A gap may lie across either edge. */
async function scoresOver(rig: Rig, during: () => Promise<unknown>) {
  const fromS = rig.nowS();
  await during();
  const toS = rig.nowS();
  await rig.runFor(DRAIN_S);
  return rig.simulation.scenario.tags.map((_, index) => {
    const tag = String(index);
    const score = rig.statistics({ fromS, toS, tag });
    const timesS = rig.fixes.filter((fix) => fix.tag === tag).map((fix) => fix.timeS);
    const edges = [
      timesS.findLast((timeS) => timeS < fromS) ?? fromS,
      timesS.find((timeS) => timeS >= toS) ?? rig.nowS(),
    ];
    const all = [edges[0], ...timesS.filter((timeS) => timeS >= fromS && timeS < toS), edges[1]];
    const longestGapS = Math.max(...all.slice(1).map((timeS, i) => timeS - all[i]));
    const perSecond = score.fixes / (toS - fromS);
    return { ...score, longestGapS, perSecond, share: perSecond / rig.simulation.scenario.rateHz };
  });
}

/** `isTurned` puts the master at the other end, so that the two tags change parts. */
export function hallRun(channel, seconds, seed = 1, isTurned = false) {
  const master = isTurned ? { position: [250, 6, 6] } : HALL.master;
  return onSite({ ...HALL, master, radio: { channel } }, { seed }, async (rig, _, wholeS) => {
    const scores = await scoresOver(rig, () => rig.runFor(seconds));
    const [far, near] = isTurned ? scores.toReversed() : scores;
    return {
      far,
      near,
      wholeS,
      hops: Math.max(...rig.network.nodes.map((node) => node.hops ?? 0)),
    };
  });
}

/** Switches off the relay that has the most anchors behind it, of those half-way down the hall. */
export function deadRelayRun(seed = 1) {
  return onSite(HALL, { seed }, async (rig) => {
    await rig.run(rig.network.refresh());
    const { nodes } = rig.network;
    const chain = [nodes.at(-1)];
    while (chain[0].hops > 1)
      chain.unshift(nodes.find(({ address }) => address === chain[0].parent));
    const relay = chain[(chain.length >> 1) - 1];
    const { name } = rig.simulation.nodes[nodes.indexOf(relay)];
    const [far] = await scoresOver(rig, () => {
      rig.simulation.apply({ node: name, do: 'power-off' });
      return rig.runFor(3);
    });
    return { ...far, hops: chain.length, lostS: (1 - far.share) * 3 };
  });
}

export function roomsWalk(site, channel, seed = 1) {
  const scenario = { ...fourRooms(site), radio: { channel } };
  const acrossS = scenario.tags[0].path[1][0];
  return onSite(scenario, { seed }, async (rig) => {
    // From wherever it has come by now, it reaches both ends within two crossings of the start.
    const [walker] = await scoresOver(rig, () =>
      rig.runFor(Math.max(acrossS, 2 * acrossS - rig.nowS())),
    );
    return walker;
  });
}

/** The reports a second that reach the host, from the slowest of ten tags. */
export function roomsReports(site, seconds, seed = 1) {
  return onSite(fourRooms({ ...site, reporters: 10 }), { seed, reportsBy: 'air' }, async (rig) => {
    const scores = await scoresOver(rig, () => rig.runFor(seconds));
    const ratesHz = scores.map((score) => score.perSecond);
    return { slowestHz: Math.min(...ratesHz), fastestHz: Math.max(...ratesHz) };
  });
}

/** How long new boards take until all are in the rounds, and how long after a cut of all power. */
export function startRun(scenario, seed = 1) {
  return onSite(scenario, { seed }, async (rig, air, fromNewS) => {
    const scores = await scoresOver(rig, () => rig.runFor(2));
    const switchAll = (action) =>
      rig.simulation.nodes.forEach(({ name }) => rig.simulation.apply({ node: name, do: action }));
    switchAll('power-off');
    await rig.runFor(1);
    switchAll('power-on');
    const onS = rig.nowS();
    const afterCutS = (await untilWhole(rig, air)) - onS;
    return { fromNewS, afterCutS, slowestHz: Math.min(...scores.map((score) => score.perSecond)) };
  });
}

/** Kills the master, then whoever took over, and then brings the master back. */
export function failoverRun(seed = 1, options: RigOptions = {}) {
  return onSite(studio({ anchors: 8, rateHz: 100 }), { seed, ...options }, async (rig, air) => {
    const step = async (node, action, seconds) => {
      const [score] = await scoresOver(rig, () => {
        rig.simulation.apply({ node, do: action });
        return rig.runFor(seconds);
      });
      return { ...score, root: [...air.roots].at(-1) };
    };
    const first = await step('master', 'power-off', 2);
    return [first, await step(first.root, 'power-off', 2), await step('master', 'power-on', 4)];
  });
}

/** The studio with 8 anchors. `tag` has more keys for its one tag, and `anchor` for the anchors. */
export function currentRun(
  { rateHz, channel = 'clean', tag = {}, anchor = {} },
  seconds,
  options: RigOptions = {},
) {
  const room = studio({ anchors: 8, rateHz });
  const scenario = {
    ...room,
    radio: { channel },
    anchors: room.anchors.map((one) => ({ ...one, ...anchor })),
    tags: [{ ...room.tags[0], ...tag }],
  };
  return onSite(scenario, { reportsBy: 'air', ...options }, async (rig) => {
    const meter = new CurrentMeter(rig.simulation);
    const [score] = await scoresOver(rig, () => rig.runFor(seconds));
    const { master, 'tag:0': ofTag, ...anchors } = meter.read();
    const anchorMa = Math.max(...Object.values(anchors).map(({ meanMa }) => meanMa));
    return { ...score, masterMa: master.meanMa, tagMa: ofTag.meanMa, anchorMa };
  });
}

/** Reporting tags in the studio with 8 anchors, as they leave the master's serial port. */
export function castRun(reporters, rateHz, seconds, options: RigOptions = {}) {
  const scenario = studio({ anchors: 8, rateHz, reporters });
  return onSite(scenario, { reportsBy: 'air', ...options }, async (rig) => {
    await rig.runFor(Math.max(0, reporters * JOINING_S - rig.nowS()));
    const { scores, delaysS, rates } = await measure(rig, seconds, 'master');
    const ratesHz = scores.map((score) => score.perSecond);
    return {
      slowestHz: Math.min(...ratesHz),
      meanHz: ratesHz.reduce((sum, hz) => sum + hz) / reporters,
      medianDelayS: quantile(delaysS, 0.5),
      masterAsleep: 1 - rates.master.awakeS,
    };
  });
}
