import { expect, it } from 'vitest';
import { CurrentMeter } from '../../host/sim/energy/meter.js';
import { SMALL } from '../support/rig.js';
import { bareBoards, NO_LOSS, plugInto, rigFor, waitFor } from './support.js';

const CALM = { ...SMALL, radio: NO_LOSS };
const LEDS = [22, 30, 31];

async function currentsMa(simulation, seconds) {
  const meter = new CurrentMeter(simulation);
  await simulation.runFor(seconds);
  return Object.fromEntries(
    Object.entries(meter.read()).map(([name, { meanMa }]) => [name, meanMa]),
  );
}

it('idles the radio between slots at no cost in fixes, unless told to listen', async () => {
  const [tag] = SMALL.tags;
  const rig = await rigFor({
    ...CALM,
    tags: [tag, { ...tag, powerSaving: false }, { ...tag, rateHz: 10 }],
  });
  await rig.runFor(1.5);
  const window = { fromS: rig.nowS(), toS: rig.nowS() + 1 };
  const mA = await currentsMa(rig.simulation, 1.2);
  expect(['0', '1', '2'].map((id) => rig.statistics({ ...window, tag: id }).fixes)).toEqual([
    40, 40, 10,
  ]);
  expect(Math.max(mA['tag:0'], mA['anchor:0'])).toBeLessThan(42);
  expect(mA['tag:1']).toBeGreaterThan(125);
  expect(mA['tag:2']).toBeLessThan(mA['tag:0'] - 5);

  let periodS;
  (await rig.board('tag:2')).link.channel.messages.on((fix) => (periodS ??= fix.periodS));
  await rig.runFor(0.2);
  expect(periodS).toBe(0.1);
  expect(rig.events.filter(({ kind, timeS }) => kind === 'lost' && timeS > window.fromS)).toEqual(
    [],
  );
});

it('listens throughout, and counts it, when its receiver wakes too late', async () => {
  const rig = await rigFor(CALM);
  await rig.runFor(1);
  const anchor = await rig.board('anchor:0');
  const before = await rig.run(anchor.counters());
  rig.simulation.node('anchor:0').radio.receiver.wakeLateS = 300e-6;
  await rig.runFor(1);
  expect(
    (await rig.run(anchor.counters())).searchingCycles - before.searchingCycles,
  ).toBeGreaterThan(5);
  expect(rig.statistics({ fromS: rig.nowS() - 0.5 }).fixes).toBeGreaterThan(15);
});

it('searches rarely for a network that is off, and tracks within 3 s of its return', async () => {
  const rig = await rigFor(CALM);
  const fixed = rig.simulation.nodes.filter(({ role }) => role !== 'tag');
  for (const { name } of fixed) rig.apply(name, 'power-off');
  await rig.runFor(7);
  expect((await currentsMa(rig.simulation, 10))['tag:0']).toBeLessThan(42);
  rig.apply('tag:0', 'block', { seconds: 2.5 });
  for (const { name } of fixed) rig.apply(name, 'power-on');
  await rig.runFor(2.5);
  const before = rig.fixes.length;
  await rig.waitFor(3, () => rig.fixes.length > before);
});

it('marks a reporting tag as silent, and as well when it is back', async () => {
  const rig = await rigFor(
    { ...CALM, tags: [{ ...SMALL.tags[0], reports: true }] },
    { reportsBy: 'air' },
  );
  await rig.run(rig.network.stop());
  await rig.runFor(3.5);
  expect(rig.row(17).health).toBe('ok');
  rig.apply('tag:0', 'power-off');
  await rig.waitFor(6, () => rig.row(17).health === 'silent');
  rig.apply('tag:0', 'power-on');
  await rig.waitFor(3, () => rig.row(17).health === 'ok');
});

it('flashes all LEDs for as long as it is asked to', async () => {
  const simulation = await bareBoards({ master: SMALL.master, anchors: [] });
  const master = await plugInto(simulation, 'master');
  const { gpio } = simulation.node('master').board.mcu;
  const lit = () => LEDS.filter((pin) => gpio.isDrivenLow(pin)).length;
  await simulation.run(master.request({ kind: 'blink', code: 2 }));
  for (const count of [3, 0, 3]) await waitFor(simulation, 0.5, () => lit() === count);
  expect(await waitFor(simulation, 2.6, () => lit() === 1)).toBeGreaterThan(1);
});
