// Addresses and rows that change hands.
import { expect, it } from 'vitest';
import { freeRow } from '../../host/network/table.js';
import { decodeAirFrame } from '../../shared/air-frame.js';
import { Type } from '../../shared/messages.js';
import { SMALL, STUDIO } from '../support/rig.js';
import { KEY, limitReach, NO_LOSS, rigFor, sniff } from './support.js';
import { watchTimesApart } from './times-apart.js';

const at = (x, y, z) => ({ position: [x, y, z] });

it('gives a board the right time at an address that another has just had', async () => {
  const anchors = [...SMALL.anchors, at(0.6, 5.2, 2.6)];
  const rig = await rigFor({ ...SMALL, anchors, tags: [], radio: NO_LOSS });
  await rig.runFor(3);
  // The two are 0.9 m apart in their distances from the master.
  const swapped = [
    { ...rig.row(4), address: 5 },
    { ...rig.row(5), address: 4 },
  ];
  const apartM = ['anchor:3', 'anchor:4'].map((name) => watchTimesApart(rig, 'master', name));
  await rig.run(rig.network.writeRows(swapped));
  await rig.runFor(2);
  expect(Math.min(...apartM.map(({ length }) => length))).toBeGreaterThan(60);
  expect(Math.max(...apartM.flat().map(Math.abs))).toBeLessThan(0.2);
});

it('forgets the echoes that it took at an address which another board had too', async () => {
  const anchors = [...SMALL.anchors, at(4, 4, 2.6)];
  const rig = await rigFor({ ...SMALL, anchors, tags: [], radio: NO_LOSS });
  await rig.runFor(2);
  const [far, near] = [rig.row(4), rig.row(5)];
  // The far board misses that its address has gone to the near one, which drowns it.
  rig.simulation.air.tamper = (reception, { sender, bytes }, { name }) => {
    const isMessage = decodeAirFrame(bytes.subarray(0, -2)).payload !== undefined;
    reception.unheard = name === 'anchor:3' && sender.name === 'master' && isMessage;
  };
  await rig.run(rig.network.writeRows([freeRow(5), { ...near, address: 4 }]));
  const apartM = watchTimesApart(rig, 'master', 'anchor:3');
  await rig.runFor(2);
  expect(Math.max(...apartM.map(Math.abs))).toBeGreaterThan(3);

  const written = rig.network.writeRows([{ ...far, address: 5 }]);
  rig.simulation.air.tamper = undefined;
  const frames = sniff(rig.simulation);
  await rig.run(written);
  while (!frames.some(({ source }) => source === 5)) await rig.runFor(0.025);
  await rig.runFor(0.025);
  apartM.length = 0;
  await rig.runFor(1);
  expect(apartM.length).toBeGreaterThan(20);
  expect(Math.max(...apartM.map(Math.abs))).toBeLessThan(0.2);
});

it('gives up an address in whose slot another board drowns it, long before the lease ends', async () => {
  const anchors = [...SMALL.anchors.with(3, { ...SMALL.anchors[3], known: false }), at(1, 1, 1)];
  const rig = await rigFor({ ...SMALL, anchors, tags: [], radio: NO_LOSS });
  // Its only link is to anchor 1, which is next to the other board.
  limitReach(rig, (a, b) => a !== 'anchor:3' || b === 'anchor:0');
  await rig.waitFor(5, () => rig.row(4).hops === 2);
  const [drowned, other] = [rig.row(4), rig.row(5)];
  const { tamper } = rig.simulation.air;
  rig.simulation.air.tamper = (reception, frame, receiver) => {
    tamper(reception, frame, receiver);
    const { source, payload } = decodeAirFrame(frame.bytes.subarray(0, -2));
    const isTold = receiver.name === 'anchor:3' && payload?.[0] === Type.assign && payload[2] === 4;
    if (isTold) reception.unheard = true;
    if (source === 4 && frame.sender.name === 'anchor:3') reception.unheard = true;
  };
  await rig.run(rig.network.writeRows([freeRow(5), { ...other, address: 4 }]));
  await rig.waitFor(8, () => rig.row(5)?.deviceId === drowned.deviceId);
});

it('admits no board while the host is giving boards their rows', async () => {
  const rig = await rigFor({ ...SMALL, rateHz: 25, tags: [], radio: NO_LOSS });
  const { deviceId } = rig.row(4);
  const absent = Array.from({ length: 16 }, (_, index) => ({
    ...freeRow(4 + index + (index > 12 ? 16 : 0)),
    deviceId: (0x10000001 + index).toString(16).toUpperCase(),
  }));
  const hasJoined = () => rig.network.nodes.some((node) => node.deviceId === deviceId);
  let writes = 0;
  rig.network.table.changes.on((now) => (writes += Number(now?.deviceId === deviceId)));
  await rig.run(rig.network.table.write(absent.slice(0, 1)));
  writes = 0;
  await rig.run(rig.network.table.write(absent.slice(1)));
  expect(writes).toBe(0);
  await rig.waitFor(8, hasJoined);
});

it('lets a blank master keep the rows of all that have a place', async () => {
  const anchors = [...STUDIO.anchors, { ...at(4, 6, 1), known: false }];
  const rig = await rigFor({ ...STUDIO, rateHz: 40, anchors, tags: [] });
  rig.apply('anchor:7', 'temperature', { celsius: 95 });
  await rig.waitFor(5, () => rig.row(8).health === 'hot');
  const places = () => rig.network.nodes.slice(1, 9).map((node) => [node.deviceId, node.position]);
  const before = places();
  rig.apply('master', 'power-off');
  rig.simulation.node('master').board.flash.view(0x6f000, 8192).fill(255);
  rig.apply('master', 'power-on');
  await rig.runFor(5);
  await rig.run(rig.network.refresh());
  expect(places()).toEqual(before);
  expect(rig.network.nodes.at(-1).health).toBe('unplaced');
});

it('keeps a bumped anchor out of the rounds under a blank master', async () => {
  const rig = await rigFor({ ...STUDIO, rateHz: 40, tags: [] });
  await rig.runFor(8);
  rig.apply('anchor:0', 'bump', { by: [0.8, 0.6, 0] });
  await rig.waitFor(10, () => rig.row(1).health === 'moved');
  rig.apply('master', 'power-off');
  rig.simulation.node('master').board.flash.view(0x6f000, 8192).fill(255);
  rig.apply('master', 'power-on');
  await rig.runFor(5);
  await rig.run(rig.network.refresh());
  expect(rig.row(1).health).toBe('moved');
});

it.each(['is given to a spare', 'is freed and taken by a spare'])(
  'with a key, puts a board out of a row that %s',
  async (how) => {
    const anchors = [...SMALL.anchors, at(4, 4, 2.6)];
    const rig = await rigFor({ ...SMALL, anchors, tags: [], radio: NO_LOSS });
    for (const { name } of rig.simulation.nodes) await rig.run((await rig.board(name)).setKey(KEY));
    await rig.runFor(2);
    const spare = rig.row(5);
    rig.apply('anchor:4', 'power-off');
    const row = how.includes('freed') ? freeRow(4) : { ...spare, address: 4 };
    await rig.run(rig.network.table.write([freeRow(5), row]));
    rig.apply('anchor:4', 'power-on');
    await rig.runFor(3);
    const frames = sniff(rig.simulation);
    await rig.runFor(0.5);
    const senders = frames.filter(({ source }) => source === 4).map(({ sender }) => sender);
    expect(new Set(senders)).toEqual(new Set(['anchor:4']));
  },
);
