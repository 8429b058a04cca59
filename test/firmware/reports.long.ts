// A report's way from a tag's solver to the master's serial line.
import { expect, it } from 'vitest';
import { TICKS_PER_SECOND } from '../../shared/units.js';
import { measure, quantile } from '../bench/measure.js';
import { studio } from '../bench/rooms.js';
import { SMALL } from '../support/rig.js';
import { NO_LOSS, rigFor, sniff } from './support.js';

it.each([1, 3])('sends the fixes of %i tags in the cycle of their round', async (reporters) => {
  const scenario = { ...studio({ anchors: 8, rateHz: 50, reporters }), radio: NO_LOSS };
  const rig = await rigFor(scenario, { reportsBy: 'air' });
  await rig.runFor(1.5);
  const frames = sniff(rig.simulation);
  const { scores, delaysS } = await measure(rig, 1, 'master');
  expect(Math.min(...scores.map(({ fixes }) => fixes))).toBeGreaterThanOrEqual(49);
  const reports = frames.filter(({ message }) => message?.kind === 'fix');
  const agesS = reports.map(
    ({ masterTicks, message }) => masterTicks / TICKS_PER_SECOND - message.masterTimeS,
  );
  expect(Math.max(...agesS)).toBeLessThan(0.004);
  expect(quantile(delaysS, 0.5)).toBeLessThan(0.015);
});

it.each([
  ['near the origin', 0, 1],
  ['far from it', -40, 1],
  ['at a run', 0, 5.5],
])("puts each report on the master's line as the tag made it, %s", async (_, shiftM, speed) => {
  const shifted = ({ position: [x, y, z] }) => ({ position: [x + shiftM, y, z] });
  const path = [0, 1, 0].map((far, leg) => [(leg * 6) / speed, shiftM + 1 + 6 * far, 3, 1.5]);
  const rig = await rigFor(
    {
      rateHz: 50,
      master: shifted(SMALL.master),
      anchors: SMALL.anchors.map(shifted),
      tags: Array(2).fill({ path, loop: true, reports: true }),
      radio: NO_LOSS,
    },
    { reportsBy: 'air' },
  );
  await rig.runFor(1.5);
  const [frames, onLine] = [sniff(rig.simulation), []];
  rig.network.master.link.channel.messages.on((one) => one.kind === 'fix' && onLine.push(one));
  await rig.runFor(1);
  const onAir = frames.flatMap(({ message }) => (message?.kind === 'fix' ? message : []));
  expect(Math.max(...onAir.map(({ velocityMps }) => Math.abs(velocityMps[0])))).toBeGreaterThan(
    0.95 * speed,
  );
  expect(onLine).toEqual(expect.arrayContaining(onAir.slice(0, 90)));
});
