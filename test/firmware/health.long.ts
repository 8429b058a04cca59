import { expect, it } from 'vitest';
import { AirFlag } from '../../shared/air-frame.js';
import { SMALL, STUDIO } from '../support/rig.js';
import { bareBoards, NO_LOSS, plugInto, rigFor, sniff, terminal } from './support.js';

const CALM = { ...STUDIO, rateHz: 40, radio: NO_LOSS };

async function beaconsOf(rig, sender) {
  await rig.runFor(0.3);
  const frames = sniff(rig.simulation);
  await rig.runFor(0.25);
  return frames.filter((frame) => frame.sender === sender && frame.flags & AirFlag.usable).length;
}

it.each([
  ['hot', 'temperature', [{ celsius: 80 }, { celsius: 68 }, { celsius: 40 }]],
  ['flat', 'voltage', [{ volts: 2.9 }, { volts: 3.05 }, { volts: 3.3 }]],
])(
  'takes a %s anchor out, and back only once it is clearly well; the tag loses no fix',
  async (health, event, [bad, barely, good]) => {
    const rig = await rigFor(CALM);
    await rig.runFor(1);
    const [before, fromS] = [rig.row(3), rig.nowS()];
    rig.apply('anchor:2', event, bad);
    await rig.waitFor(3, () => rig.row(3).health === health);
    expect(await beaconsOf(rig, 'anchor:2')).toBe(0);

    rig.apply('anchor:2', event, barely);
    await rig.runFor(2.5);
    expect(rig.row(3)).toMatchObject({ health, scheduled: false });

    rig.apply('anchor:2', event, good);
    await rig.waitFor(3, () => rig.row(3).health === 'ok');
    expect(await beaconsOf(rig, 'anchor:2')).toBeGreaterThan(5);
    expect(rig.row(3)).toMatchObject({ position: before.position, deviceId: before.deviceId });
    expect(rig.statistics({ fromS }).longestGapS).toBeLessThan(0.026);
  },
);

it('believes no wrong reading of a sensor, though a tenth of them are', async () => {
  const rig = await rigFor(SMALL);
  const health = new Set();
  rig.network.subscribe((event) => event.kind === 'health' && health.add(event.node.health));
  await rig.runFor(12);
  expect([...health].filter((state) => state === 'hot' || state === 'flat')).toEqual([]);
  expect(rig.row(1)).toMatchObject({
    volts: expect.closeTo(3.3, 1),
    temperatureC: expect.closeTo(30, -0.5),
  });
});

it('believes no wrong reading that comes just as the temperature steps', async () => {
  const rig = await rigFor(CALM);
  const anchors = CALM.anchors.map((_, index) => index);
  let coldestC = Infinity;
  rig.network.subscribe(() => {
    coldestC = Math.min(coldestC, ...rig.network.nodes.map((node) => node.temperatureC ?? 30));
  });
  for (const celsius of [90, 30, 90, 30, 90, 30, 90]) {
    for (const index of anchors) rig.apply(`anchor:${index}`, 'temperature', { celsius });
    await rig.runFor(3);
  }
  expect(coldestC).toBeGreaterThan(20);
  expect(anchors.map((index) => rig.row(index + 1).health)).toEqual(anchors.map(() => 'hot'));
});

it('names an anchor that cannot follow the clock, which keeps out of the rounds', async () => {
  const rig = await rigFor(SMALL);
  let lateM = 0;
  rig.simulation.air.tamper = (reception, frame, receiver) => {
    if (receiver.name === 'anchor:1' && frame.sender.name === 'master')
      reception.lateM = lateM = (lateM + 7) % 23;
  };
  await rig.waitFor(5, () => rig.row(2).health === 'unsynchronised');
  expect(await beaconsOf(rig, 'anchor:1')).toBe(0);
  rig.simulation.air.tamper = undefined;
  await rig.waitFor(3, () => rig.row(2).health === 'ok');
});

it('names a silent anchor and gives it its old place when it is back', async () => {
  const rig = await rigFor(SMALL);
  rig.apply('anchor:1', 'power-off');
  await rig.waitFor(4, () => rig.row(2).health === 'silent');
  expect(rig.row(2).scheduled).toBe(false);
  rig.apply('anchor:1', 'power-on');
  await rig.waitFor(2, () => rig.row(2).health === 'ok');
  expect(await beaconsOf(rig, 'anchor:1')).toBeGreaterThan(5);
  expect(rig.network.nodes).toHaveLength(5);
});

it.each([
  ['towards the master', [0.7, 0.55, 0.45]],
  ['across the line to the master', [0.6, -0.8, 0]],
])(
  'names and leaves out an anchor that is bumped a metre %s, until it is given its place',
  async (_, by) => {
    const rig = await rigFor({ ...CALM, radio: {} });
    await rig.runFor(4);
    const fromS = rig.nowS();
    rig.apply('anchor:0', 'bump', { by });
    await rig.waitFor(4, () => rig.row(1).health === 'moved');
    expect(await beaconsOf(rig, 'anchor:0')).toBe(0);
    expect(rig.logs().join()).toMatch(/anchor 1 .*moved/i);
    expect(rig.network.nodes.filter((node) => node.health === 'moved')).toHaveLength(1);

    await rig.run(rig.network.setPosition(1, rig.simulation.truth('anchor:0', rig.nowS())));
    await rig.runFor(2);
    expect(rig.row(1)).toMatchObject({ health: 'ok', scheduled: true });
    expect(rig.statistics({ fromS }).worstM).toBeLessThan(0.6);
  },
);

it('says that its radio does not answer, keeps its console, and starts it when it does', async () => {
  const simulation = await bareBoards({ ...SMALL, anchors: [], tags: [] });
  simulation.apply({ node: 'master', do: 'radio-dead' });
  const [screen, frames] = [terminal(simulation, 'master'), sniff(simulation)];
  await simulation.runFor(3);
  expect(screen.text.match(/radio does not answer/g)).toHaveLength(1);
  const master = await plugInto(simulation, 'master');
  expect(master.identity.state).toBe('radio-fault');
  expect(frames).toEqual([]);
  simulation.apply({ node: 'master', do: 'radio-alive' });
  await simulation.runFor(1.5);
  expect((await simulation.run(master.identify())).state).toBe('running');
  expect(frames.length).toBeGreaterThan(20);
});

it('sets its radio up again when only the microcode is gone', async () => {
  const rig = await rigFor(SMALL);
  rig.simulation.node('anchor:0').radio.chip.ldeLoaded = false;
  rig.simulation.node('anchor:0').radio.chip.excused = true;
  await rig.runFor(2.5);
  expect(await beaconsOf(rig, 'anchor:0')).toBeGreaterThan(5);
  expect((await rig.counters(1)).radioStarts).toBe(2);
});

it('restarts a hung board by its watchdog', async () => {
  const rig = await rigFor(SMALL);
  rig.apply('tag:0', 'hang');
  await rig.runFor(4);
  const before = rig.fixes.length;
  await rig.waitFor(4, () => rig.fixes.length > before);
  expect(rig.simulation.statistics()['tag:0'].board.watchdogResets).toBe(1);
});

const outOfRounds = (rig) =>
  rig.network.nodes.filter(({ scheduled }) => !scheduled).map(({ address }) => address);

it('names a master that has been lowered, and goes on tracking with the anchors', async () => {
  const rig = await rigFor(SMALL);
  await rig.runFor(3);
  rig.apply('master', 'bump', { by: [0, 0, -1] });
  await rig.waitFor(5, () => rig.row(0).health === 'moved');
  await rig.runFor(2);
  expect(rig.network.nodes.map(({ health }) => health)).toEqual(['moved', 'ok', 'ok', 'ok', 'ok']);
  expect(outOfRounds(rig)).toEqual([0]);
  expect(rig.statistics({ fromS: rig.nowS() - 1 }).fixes).toBeGreaterThan(30);
});

it('takes no anchor out when more than two seem moved', async () => {
  const rig = await rigFor(CALM);
  await rig.runFor(4.5);
  for (const name of ['anchor:0', 'anchor:2', 'anchor:5']) {
    const [x, y] = rig.simulation.truth(name, 0);
    rig.apply(name, 'bump', { by: [x > 4 ? 1 : -1, y > 3 ? 1 : -1, 0] });
  }
  await rig.waitFor(4, () => [1, 3, 6].every((address) => rig.row(address).health === 'moved'));
  await rig.waitFor(5, () => outOfRounds(rig).length === 0);
  await rig.runFor(1.5);
  expect(outOfRounds(rig)).toEqual([]);
});

it('keeps four fixed nodes in the rounds, however many are hot', async () => {
  const rig = await rigFor(SMALL);
  for (const name of ['anchor:0', 'anchor:1']) rig.apply(name, 'temperature', { celsius: 80 });
  await rig.waitFor(4, () => rig.row(1).health === 'hot' && rig.row(2).health === 'hot');
  await rig.runFor(1.5);
  expect(outOfRounds(rig)).toHaveLength(1);
});

it('gives a forgotten anchor a row again as soon as it restarts', async () => {
  const rig = await rigFor(SMALL);
  rig.apply('anchor:3', 'power-off');
  await rig.run(rig.network.forget(4));
  rig.apply('anchor:3', 'power-on');
  await rig.waitFor(3, () => rig.row(4)?.health === 'unplaced');
});
