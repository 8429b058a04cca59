import { expect, it } from 'vitest';
import { openNetwork } from '../../host/network/network.js';
import { wasmBackend } from '../../host/sim/mcu/wasm-backend.js';
import { AirFlag } from '../../shared/air-frame.js';
import { Filter, Word } from '../../shared/native-layout.js';
import { Role } from '../../shared/protocol.js';
import { TICKS_PER_SECOND, ticksBetween } from '../../shared/units.js';
import { SMALL, STUDIO } from '../support/rig.js';
import { bareBoards, NO_LOSS, plugInto, rigFor, sniff, waitFor } from './support.js';

const usable = (frames, sender) =>
  frames.filter((frame) => frame.sender === sender && frame.flags & AirFlag.usable);

it('falls silent, and says why, when no fixed node is left to agree with', async () => {
  const rig = await rigFor(SMALL);
  for (const name of ['master', 'anchor:0', 'anchor:1', 'anchor:2']) rig.apply(name, 'power-off');
  await rig.runFor(5);
  const frames = sniff(rig.simulation);
  await rig.runFor(1);
  expect(frames).toEqual([]);
  expect(rig.events.findLast((event) => event.kind === 'lost')).toMatchObject({
    reason: 'no-sync',
  });
});

it('sends each frame in its slot, stamped with the time of the master, while the tag only listens', async () => {
  const rig = await rigFor({ ...SMALL, radio: NO_LOSS });
  await rig.runFor(1);
  const frames = sniff(rig.simulation);
  await rig.runFor(1);
  const syncs = new Map(usable(frames, 'master').map((frame) => [frame.cycle, frame]));
  expect(syncs.size).toBe(40);
  for (const frame of frames.filter(({ source, cycle }) => source && syncs.has(cycle))) {
    const afterUs =
      (ticksBetween(syncs.get(frame.cycle).masterTicks, frame.masterTicks) / TICKS_PER_SECOND) *
      1e6;
    expect(afterUs).toBeCloseTo(500 * (1 + frame.source), 0);
  }
  expect(new Set(frames.map((frame) => frame.sender))).toEqual(
    new Set(['master', 'anchor:0', 'anchor:1', 'anchor:2', 'anchor:3']),
  );
});

it('finds a master whose crystal is too far from its own to be heard', async () => {
  const [deaf, ...others] = SMALL.anchors;
  const rig = await rigFor({
    ...SMALL,
    radio: { clockPpm: 5 },
    anchors: [{ ...deaf, clockPpm: -62 }, ...others],
    master: { ...SMALL.master, clockPpm: 0 },
    tags: [{ ...SMALL.tags[0], clockPpm: -62 }],
  });
  await rig.waitFor(5, () => rig.fixes.at(-1)?.anchorsUsed === 5);
  expect(rig.fixes.at(-1).errorM).toBeLessThan(0.5);
});

it.each([
  [undefined, 0],
  [1.5, 40],
])(
  'under a flat ceiling with the fixed height %s, gives %i fixes a second',
  async (fixedHeightM, rateHz) => {
    const anchors = SMALL.anchors.map(({ position: [x, y] }) => ({ position: [x, y, 3] }));
    const rig = await rigFor({ ...SMALL, anchors, fixedHeightM, radio: NO_LOSS });
    await rig.runFor(2);
    const fixes = rig.fixes.filter(({ timeS }) => timeS > rig.nowS() - 1);
    expect(fixes.length).toBeCloseTo(rateHz, -0.7);
    expect(fixes.filter((fix) => fix.errorM > 0.15)).toEqual([]);
  },
);

it('locates a tag far worse when its drift correction is taken away', async () => {
  const errorM = async (corrected) => {
    let lastSender;
    const native = (...parts) => {
      const backend = wasmBackend(...parts);
      const call = backend.call.bind(backend);
      const words = new Int32Array(backend.ram.buffer);
      // The rate is hidden in every interrupt but the sync's, so the filter itself runs as ever.
      backend.call = (address, ...rest) => {
        const context = (address >> 2) - Word.stub;
        const hide =
          !corrected && words[context + Word.role] === Role.tag && lastSender !== 'master';
        if (!hide) return call(address, ...rest);
        const rate = words[context + Filter.rate];
        words[context + Filter.rate] = 0;
        const result = call(address, ...rest);
        words[context + Filter.rate] ||= rate;
        return result;
      };
      return backend;
    };
    const radio = { ...NO_LOSS, clockPpm: 0, warmUpPpm: 0 };
    const rig = await rigFor(
      { ...SMALL, radio, tags: [{ ...SMALL.tags[0], clockPpm: 0.5 }] },
      { native },
    );
    rig.simulation.onFrame((frame) => (lastSender = frame.sender.name));
    await rig.runFor(3);
    const { fixes, rmseM } = rig.statistics({ fromS: rig.nowS() - 1 });
    expect(fixes).toBeGreaterThan(10);
    return rmseM;
  };
  expect(await errorM(false)).toBeGreaterThan(2 * (await errorM(true)));
});

it('loses no slot and no fix at 500 Hz when every board stops its JavaScript for 100 ms', async () => {
  const rig = await rigFor({
    ...SMALL,
    rateHz: 500,
    radio: { ...NO_LOSS, clockPpm: 1, warmUpPpm: 0 },
  });
  await rig.runFor(0.3);
  const [frames, fromS] = [sniff(rig.simulation), rig.nowS()];

  for (const { name } of rig.simulation.nodes) rig.apply(name, 'pause', { seconds: 0.1 });
  await rig.runFor(0.5);
  const during = frames.filter((frame) => frame.startS < fromS + 0.1);
  for (const sender of ['master', 'anchor:1', 'anchor:2', 'anchor:3']) {
    expect(usable(during, sender).length).toBeGreaterThanOrEqual(50);
  }
  expect(rig.statistics({ fromS: fromS - 0.1 }).fixes).toBeGreaterThan(0.95 * 300);
});

// A torn read of the serial queue's head would send old lines again.
it('sends each fix once and in order, while the interrupt adds to the queue', async () => {
  const rig = await rigFor({ ...SMALL, rateHz: 500 });
  const times = [];
  const { messages } = (await rig.board('tag:0')).link.channel;
  messages.on(
    (message) => message.kind === 'fix' && !message.status && times.push(message.masterTimeS),
  );
  await rig.runFor(5);
  expect(times.length).toBeGreaterThan(2000);
  expect(times.filter((timeS, i) => timeS <= times[i - 1] && timeS > times[i - 1] - 1)).toEqual([]);
});

it('keeps the shortest slots when the frame before them is lost, on chips of either kind', async () => {
  const rig = await rigFor(
    { ...SMALL, rateHz: 500, radio: { loss: 0.15, clockPpm: 1 } },
    { seed: 2 },
  );
  const kinds = rig.simulation.nodes.map((node) => node.radio.chip.specimen.timeoutAwaitsHunt);
  expect(kinds.slice(0, 2)).toEqual([true, false]);
  await rig.runFor(0.5);
  const frames = sniff(rig.simulation);
  await rig.runFor(1);
  for (const sender of ['master', 'anchor:1', 'anchor:2', 'anchor:3']) {
    expect(usable(frames, sender).length).toBeGreaterThan(490);
  }
});

it('turns away an anchor that the rate leaves no room for, and takes it once there is', async () => {
  const late = { position: [4, 0, 1], powered: false };
  const simulation = await bareBoards({ ...SMALL, tags: [], anchors: [...SMALL.anchors, late] });
  const master = await plugInto(simulation, 'master');
  const network = await simulation.run(openNetwork(master));
  await waitFor(simulation, 3, () => network.nodes.length === 5);
  await expect(simulation.run(network.setParameters({ rateHz: 501 }))).rejects.toThrow(/500/);
  await simulation.run(network.setParameters({ rateHz: 450 }));
  simulation.apply({ node: 'anchor:4', do: 'power-on' });
  await simulation.runFor(1.5);
  expect((await simulation.run(master.counters())).joinsRefused).toBeGreaterThan(0);
  expect(network.nodes).toHaveLength(5);
  await simulation.run(network.setParameters({ rateHz: 40 }));
  await waitFor(simulation, 4, () => network.nodes.length === 6);
});

it('keeps a tag that can no longer hear the master', async () => {
  const rig = await rigFor({ ...STUDIO, rateHz: 40, tags: SMALL.tags });
  await rig.runFor(1);
  rig.simulation.air.tamper = (reception, frame, receiver) => {
    if (frame.sender.name === 'master' && receiver.name === 'tag:0') reception.unheard = true;
  };
  await rig.runFor(1.5);
  expect(rig.statistics({ fromS: rig.nowS() - 1 }).fixes).toBeGreaterThan(37);
  expect(rig.fixes.at(-1)).toMatchObject({ errorM: expect.closeTo(0, 0) });
  expect(rig.fixes.at(-1).anchorsUsed).toBeLessThan(9);
  const { position } = await rig.run((await rig.board('tag:0')).status());
  expect(position).toEqual([3, 2, 1.5].map((metres) => expect.closeTo(metres, 0)));
});

// What the first release's native/receive.c and sync.c demand, by offset, so that no shared
// definition can change both sides at once.
it('sends frames in one room that a tag of the first release can use', async () => {
  const rig = await rigFor({ ...SMALL, radio: NO_LOSS });
  await rig.runFor(1);
  const frames = sniff(rig.simulation);
  await rig.runFor(0.6);
  const hexOf = ({ bytes }, from, to) => Buffer.from(bytes).toString('hex', from, to);
  for (const frame of frames) {
    const { bytes, source } = frame;
    expect([hexOf(frame, 0, 2), hexOf(frame, 3, 5), bytes[9]]).toEqual(['4188', '5755', 1]);
    expect(bytes[10] & 0xcc).toBe(0x0c);
    expect(bytes.length).toBeGreaterThanOrEqual(bytes[10] & 1 ? 25 : source ? 33 : 52);
    expect(bytes.length).toBeLessThanOrEqual(bytes[10] & 1 ? 57 : 65);
  }
  const ofMaster = frames.filter(({ source }) => source === 0);
  const syncs = ofMaster.filter(({ bytes }) => !(bytes[10] & 1));
  expect(new Set(syncs.map((frame) => hexOf(frame, 10, 11) + hexOf(frame, 21, 45)))).toEqual(
    new Set(['3c' + 'a00f0000b80b0000b80b0000' + 'a861f4010400010000000100']),
  );
  const tuning = ofMaster.find(({ bytes }) => bytes[10] & 1 && bytes[21] === 14);
  expect(hexOf(tuning, 5, 7) + hexOf(tuning, 21, 65)).toBe(
    'ffff' + '0e00ff00000000000a000000640000000000000000000000',
  );
});

it('keeps up its chores while a host reads row after row', async () => {
  const rig = await rigFor({ ...SMALL, tags: [] });
  const { master } = rig.network;
  const readRows = async () => {
    for (const endS = rig.nowS() + 6; rig.nowS() < endS;)
      await master.request({ kind: 'readNode', code: 1 });
  };
  const frames = sniff(rig.simulation);
  await rig.run(Promise.all([readRows(), readRows()]));
  expect(rig.simulation.statistics().master.board.watchdogResets).toBe(0);
  expect(frames.filter(({ message }) => message?.kind === 'assign').length).toBeGreaterThan(4);
});
