import { describe, expect, it } from 'vitest';
import { AirFlag } from '../../shared/air-frame.js';
import { decodeNeighbour } from '../../shared/neighbour.js';
import { TICKS_PER_SECOND, ticksBetween } from '../../shared/units.js';
import { SMALL } from '../support/rig.js';
import { KEY, limitReach, NO_LOSS, rigFor, sniff } from './support.js';

const at = (x, y, z) => ({ position: [x, y, z] });
const FIVE = { ...SMALL, anchors: [...SMALL.anchors, at(4, 0, 1)], radio: NO_LOSS };

/** The master hears anchors 1 and 2 only, and the tag does not hear it. */
const TWO_HOPS = (a, b) => a !== 'master' || b === 'anchor:0' || b === 'anchor:1';

/** How far the network's time in each frame strays from the line through the true time. */
function worstStepS(frames) {
  const offsetsS = frames
    .filter((frame) => frame.flags & AirFlag.usable)
    .map((frame, _, [first]) => ({
      atS: frame.startS,
      offsetS: ticksBetween(first.masterTicks, frame.masterTicks) / TICKS_PER_SECOND - frame.startS,
    }));
  const [first, last] = [offsetsS[0], offsetsS.at(-1)];
  const drift = (last.offsetS - first.offsetS) / (last.atS - first.atS);
  const straysS = offsetsS.map(({ atS, offsetS }) => offsetS - drift * atS);
  return Math.max(...straysS.slice(1).map((strayS, i) => Math.abs(strayS - straysS[i])));
}

describe('failover', () => {
  it('loses no round to the master, its successor or its return, and the time has no step', async () => {
    const rig = await rigFor(FIVE);
    await rig.runFor(1.5);
    const [fromS, frames] = [rig.nowS(), sniff(rig.simulation)];
    const rootAfter = async (node, action, seconds) => {
      rig.apply(node, action);
      await rig.runFor(seconds);
      return frames.findLast(({ sender }) => sender === 'anchor:4').root;
    };
    expect(await rootAfter('master', 'power-off', 1)).toBe(1);
    expect(await rootAfter('anchor:0', 'power-off', 1)).toBe(2);
    expect(await rootAfter('master', 'power-on', 3)).toBe(0);
    const { longestGapS, worstM } = rig.statistics({ fromS });
    expect(longestGapS).toBeLessThan(0.06);
    expect(worstM).toBeLessThan(0.5);
    // The starts of frames are known only to the crystals' rates over a preamble.
    expect(worstStepS(frames)).toBeLessThan(1e-6);
  });

  it('needs no JavaScript on any board', async () => {
    const rig = await rigFor(FIVE);
    await rig.runFor(1.5);
    const frames = sniff(rig.simulation);
    for (const { name } of rig.simulation.nodes) rig.apply(name, 'pause', { seconds: 0.5 });
    rig.apply('master', 'power-off');
    await rig.runFor(0.45);
    const last = frames.slice(-5);
    expect(last.map(({ root, flags }) => [root, flags & AirFlag.usable])).toEqual(
      Array(5).fill([1, AirFlag.usable]),
    );
  });

  it('lets a blank master adopt the running network', async () => {
    const rig = await rigFor({ ...FIVE, rateHz: 50, fixedHeightM: 1.5 });
    await rig.runFor(1.5);
    const [fromS, before] = [rig.nowS(), rig.network.nodes.map(({ position }) => position)];
    rig.apply('master', 'power-off');
    rig.simulation.node('master').board.flash.view(0x6f000, 8192).fill(255);
    rig.apply('master', 'power-on');
    await rig.runFor(4);
    await rig.run(rig.network.readSettings());
    await rig.run(rig.network.refresh());
    expect(rig.network.parameters).toMatchObject({ rateHz: 50, fixedHeightM: 1.5 });
    expect(rig.network.nodes.map(({ position }) => position)).toEqual(before.with(0, undefined));
    expect(rig.statistics({ fromS }).longestGapS).toBeLessThan(0.1);
    expect(rig.fixes.at(-1).timeS).toBeGreaterThan(rig.nowS() - 0.1);
  });

  it('with a key, does not follow a master without it', async () => {
    const rig = await rigFor(FIVE);
    for (const { name } of rig.simulation.nodes) await rig.run((await rig.board(name)).setKey(KEY));
    await rig.runFor(1.5);
    rig.apply('master', 'power-off');
    rig.simulation.node('master').board.flash.view(0x6f000, 8192).fill(255);
    rig.apply('master', 'power-on');
    await rig.runFor(3);
    const frames = sniff(rig.simulation);
    await rig.runFor(0.5);
    const roots = frames.filter(({ source }) => source !== 0).map(({ root }) => root);
    expect(new Set(roots)).toEqual(new Set([1]));
    expect(rig.statistics({ fromS: rig.nowS() - 1 }).fixes).toBeGreaterThan(35);
  });
});

describe('two hops', () => {
  it.each([
    ['without', false],
    ['with', true],
  ])('carry time, commands, ranging and reports %s a key, and heal', async (_, keyed) => {
    const tags = [{ ...SMALL.tags[0], reports: true }];
    const rig = await rigFor({ ...FIVE, tags }, { reportsBy: 'air' });
    limitReach(rig, TWO_HOPS);
    for (const { name } of keyed ? rig.simulation.nodes : []) {
      await rig.run((await rig.board(name)).setKey(KEY));
    }
    await rig.runFor(3);
    expect([1, 4, 17].map((address) => rig.row(address).hops)).toEqual([1, 2, 2]);
    expect(rig.row(4).parent).toBe(1);
    expect(rig.statistics({ fromS: rig.nowS() - 1 }).fixes).toBeGreaterThan(10);
    expect(rig.fixes.at(-1).errorM).toBeLessThan(0.3);
    expect((await rig.run(rig.network.node(17).identify())).role).toBe('tag');
    const { distanceM } = await rig.run(rig.network.range(3, 4, { samples: 4 }));
    expect(distanceM).toBeCloseTo(8.44, 0.6);

    rig.apply('anchor:0', 'power-off');
    await rig.waitFor(2, () => rig.row(4).parent === 2);
    expect((await rig.counters(2)).relayed).toBeGreaterThan(0);
  });
});

it('measures the range to each neighbour without positions or rounds', async () => {
  const unknown = (node) => ({ ...node, known: false });
  const rig = await rigFor({
    ...SMALL,
    master: unknown(SMALL.master),
    anchors: SMALL.anchors.map(unknown),
    tags: [],
    radio: { antennaSigmaM: 0 },
  });
  await rig.run(rig.network.stop());
  await rig.runFor(4);
  const anchor = await rig.board('anchor:0');
  const read = (code) => rig.run(anchor.request({ kind: 'readNeighbours', code }));
  const { value0, value1, value2, value3, value4 } = await read(0);
  const neighbours = [value0, value1, value2, value3].map(decodeNeighbour);
  expect(neighbours.map(({ address }) => address)).toEqual([0, 2, 3, 4]);
  expect(neighbours.map(({ rangeM }) => rangeM)).toEqual(
    [5.68, 8.44, 10, 6.58].map((metres) => expect.closeTo(metres, 0.8)),
  );
  expect(value4).toBe(0);
  expect(decodeNeighbour((await read(3)).value0).address).toBe(3);
});

it('passes each report on through a gateway, once and at full rate', async () => {
  const rig = await rigFor(
    { ...FIVE, tags: [{ ...SMALL.tags[0], reports: true }] },
    { reportsBy: 'air' },
  );
  limitReach(rig, TWO_HOPS);
  const { link } = await rig.board('anchor:0');
  link.lease.setStreams({ fixes: true, tdoaEvery: 0 });
  await rig.runFor(2);
  const timesS = [];
  link.channel.messages.on((fix) => fix.address === 17 && timesS.push(fix.masterTimeS));
  await rig.runFor(1);
  expect(timesS.length).toBeGreaterThanOrEqual(38);
  expect(new Set(timesS).size).toBe(timesS.length);
});

it('starts a time of its own when it cannot lock on the one that it finds', async () => {
  const rig = await rigFor(SMALL);
  rig.apply('master', 'power-off');
  let lateM = 0;
  rig.simulation.air.tamper = (reception, _, { name }) => {
    if (name === 'master') reception.lateM = lateM = (lateM + 7) % 23;
  };
  const frames = sniff(rig.simulation);
  rig.apply('master', 'power-on');
  const leads = ({ source, sigmaCode }) => source === 0 && sigmaCode === 0;
  await rig.waitFor(9, () => frames.some(leads));
});

it('does not take the slot of the master on a board that was one', async () => {
  const rig = await rigFor({ ...SMALL, tags: [] });
  const settingsOf = (name) => rig.simulation.node(name).board.flash.view(0x6f000, 8192);
  rig.apply('anchor:3', 'power-off');
  settingsOf('anchor:3').set(settingsOf('master'));
  const frames = sniff(rig.simulation);
  rig.apply('anchor:3', 'power-on');
  await rig.runFor(3);
  const sources = frames.filter(({ sender }) => sender === 'anchor:3').map(({ source }) => source);
  expect([sources.includes(0), sources.at(-1)]).toEqual([false, 4]);
});
