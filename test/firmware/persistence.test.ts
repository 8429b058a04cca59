import { expect, it } from 'vitest';
import { Random } from '../../host/base/random.js';
import { openNetwork } from '../../host/network/network.js';
import { crc32, encodeCommandLine } from '../../shared/serial-line.js';
import { SMALL } from '../support/rig.js';
import { bareBoards, plugInto, rigFor, terminal, waitFor } from './support.js';

const LONE_MASTER = { master: SMALL.master, anchors: [] };
const SETTINGS_PAGE = 0x6f000;
const positions = (screen) => screen.text.split('\r\n').filter((line) => line.includes('POS'));

async function networkWithoutHost(rateHz) {
  const rig = await rigFor({ ...SMALL, rateHz });
  const tag = await rig.board('tag:0');
  await rig.run(tag.configure({ plainHz: 10 }));
  await rig.run(Promise.all([tag.close(), rig.network.master.close()]));
  return { rig, screen: terminal(rig.simulation, 'tag:0') };
}

it.each([40, 500])(
  'prints POS lines within 3 s of a power cut to the whole site at %i Hz, with no host',
  async (rateHz) => {
    const { rig, screen } = await networkWithoutHost(rateHz);
    for (const action of ['power-off', 'power-on']) {
      for (const { name } of rig.simulation.nodes) rig.apply(name, action);
      await rig.runFor(0.05);
    }
    screen.text = '';
    await waitFor(rig.simulation, 3, () => positions(screen).length > 3);
    const line = positions(screen)[2];
    expect(line).toMatch(/^POS(,-?\d+\.\d\d){3},\d{1,3}$/);
    line
      .split(',')
      .slice(1, 4)
      .forEach((text, axis) => expect(+text).toBeCloseTo([3, 2, 1.5][axis], 0));
  },
);

it('prints nothing while the network is off, and resumes within 3 s of its return', async () => {
  const { rig, screen } = await networkWithoutHost(40);
  const fixed = rig.simulation.nodes.filter(({ role }) => role !== 'tag');
  await waitFor(rig.simulation, 2, () => positions(screen).length > 0);
  for (const { name } of fixed) rig.apply(name, 'power-off');
  await rig.runFor(0.5);
  screen.text = '';
  await rig.runFor(1);
  expect(screen.text).toBe('');
  for (const { name } of fixed) rig.apply(name, 'power-on');
  await waitFor(rig.simulation, 3, () => positions(screen).length > 0);
});

it('has the old position or the new one after a power cut at any moment of a write', async () => {
  const simulation = await bareBoards(LONE_MASTER);
  const { flash } = simulation.node('master').board;
  const [random, screen] = [new Random(1), terminal(simulation, 'master')];
  const writeRow = (mm) => {
    const row = { deviceId: 1, xMm: mm, yMm: mm, zMm: mm, delayTicks: 0, flags: 1 };
    screen.type(
      encodeCommandLine({ kind: 'writeNode', request: 1, address: 255, code: 0, ...row }),
    );
  };
  await simulation.runFor(1);
  writeRow(1000);
  let [storedM, kept, taken] = [1, 0, 0];
  for (let cut = 2; cut < 80; cut++) {
    await simulation.runFor(0.2);
    writeRow(cut * 1000);
    // The cut falls into the first, second or third flash operation from now, or just after it.
    const operations = () => flash.counts.flashWrites + flash.counts.flashErases;
    const [target, endS] = [operations() + 1 + (cut % 3 ? 0 : 1), simulation.clock.nowS() + 0.2];
    while (operations() < target && simulation.clock.nowS() < endS) await simulation.runFor(0.001);
    await simulation.runFor(
      random.between(0, 1.2) * Math.max(0, flash.endS - simulation.clock.nowS()),
    );
    simulation.apply({ node: 'master', do: 'power-off' });
    simulation.apply({ node: 'master', do: 'power-on' });

    await simulation.runFor(0.8);
    const master = await plugInto(simulation, 'master');
    const { position } = await simulation.run(master.status());
    master.link.release();
    await simulation.runFor(0.1);
    simulation.port('master').setBaud(115200);
    expect([storedM, cut]).toContain(position[0]);
    expect(position).toEqual([position[0], position[0], position[0]]);
    if (position[0] === cut) taken++;
    else kept++;
    storedM = position[0];
  }
  expect(Math.min(kept, taken, flash.counts.flashTorn, flash.counts.flashErases)).toBeGreaterThan(
    5,
  );
});

it('writes only what changes, and goes on when a page is full', async () => {
  const simulation = await bareBoards(LONE_MASTER);
  const { counts } = simulation.node('master').board.flash;
  const master = await plugInto(simulation, 'master');
  const network = await simulation.run(openNetwork(master));
  for (let x = 0; x < 150; x++) await simulation.run(network.setPosition(0, [x, 1, 2]));
  expect(counts.flashErases).toBe(1);
  const writes = counts.flashWrites;
  await simulation.run(network.setPosition(0, [149, 1, 2]));
  await simulation.run(master.reset());
  await simulation.runFor(3);
  expect(counts.flashWrites).toBe(writes);
  expect((await simulation.run(master.status())).position).toEqual([149, 1, 2]);
});

it('opens settings of format 1', async () => {
  const record = (first, words) => {
    const body = Int32Array.from([(1 << 24) | (first << 12) | words.length, ...words]);
    return [...body, crc32(new Uint8Array(body.buffer))];
  };
  const settings = [
    0x1234, 11, 0, 0, 0, 20_000, 600, 6, 40_000, 1, 1, 7, 250, 1, 1500, 3100, 65, 300,
  ];
  const snapshot = [...settings, ...Array(14).fill(0), 1, 0, 0, 0, 0];
  const log = [...record(0, snapshot), ...record(49, [0x0badcafe, 1000, -2000, 300, 10, 1])];
  const simulation = await bareBoards({
    ...LONE_MASTER,
    master: { ...SMALL.master, powered: false },
  });
  simulation
    .node('master')
    .board.flash.view(SETTINGS_PAGE, 4096)
    .set(new Uint8Array(Int32Array.from(log).buffer));
  simulation.apply({ node: 'master', do: 'power-on' });
  const master = await plugInto(simulation, 'master');
  const network = await simulation.run(openNetwork(master));
  expect(await simulation.run(master.settings())).toMatchObject({
    networkId: 0x1234,
    preambleCode: 11,
  });
  expect(network.running).toBe(true);
  // prettier-ignore
  expect(network.parameters).toEqual({
    rateHz: 50, slotUs: 600, anchorSlots: 6, reportRateHz: 25, method: 'paper', iterations: 7, damping: 0.25,
    fixedHeightM: 1.5, lowestVolts: 3.1, highestCelsius: 65, movedM: 0.3, side: 'any',
  });
  expect(network.nodes[1]).toMatchObject({
    address: 2,
    deviceId: '0BADCAFE',
    position: [1, -2, 0.3],
  });
});

it('keeps a full table through a change of page and a restart', async () => {
  const simulation = await bareBoards(LONE_MASTER);
  const { counts } = simulation.node('master').board.flash;
  const master = await plugInto(simulation, 'master');
  const row = { deviceId: 96, yMm: 0, zMm: 0, delayTicks: 0, flags: 1 };
  let xMm = 0;
  await simulation.run(master.request({ kind: 'writeNode', code: 96, xMm, ...row }));
  while (counts.flashErases === 0) {
    await simulation.run(master.request({ kind: 'writeNode', code: 96, xMm: ++xMm, ...row }));
  }
  await simulation.run(master.reset());
  expect(await simulation.run(master.request({ kind: 'readNode', code: 96 }))).toMatchObject({
    xMm,
    ...row,
  });
});
