// Rounds with many boards, or over many seconds.
import { expect, it } from 'vitest';
import { AirFlag } from '../../shared/air-frame.js';
import { SMALL, STUDIO } from '../support/rig.js';
import { bareBoards, NO_LOSS, rigFor, sniff, waitFor } from './support.js';

it('gives 16 anchors that power up together an address each, with no host', async () => {
  const anchors = Array.from({ length: 16 }, (_, i) => ({ position: [i % 4, i >> 2, i % 3] }));
  const simulation = await bareBoards({ master: SMALL.master, anchors });
  const frames = sniff(simulation);
  const answering = () =>
    new Map(
      frames
        .filter((frame) => frame.message?.kind === 'status')
        .map((frame) => [frame.sender, frame.source]),
    );
  await waitFor(simulation, 5, () => answering().size === 16);
  expect([...answering().values()].sort((a, b) => a - b)).toEqual(anchors.map((_, i) => i + 1));
  expect(frames.filter((frame) => frame.flags & AirFlag.usable)).toEqual([]);
});

it('is not disturbed when the clocks wrap', async () => {
  const rig = await rigFor({ ...SMALL, radio: { ...NO_LOSS, warmUpPpm: 0 } });
  await rig.runFor(3);
  const fromS = rig.nowS();
  await rig.runFor(17.3); // every clock wraps once in this time
  const { longestGapS, worstM } = rig.statistics({ fromS });
  expect(longestGapS).toBeLessThan(0.026);
  expect(worstM).toBeLessThan(0.35);
});

it('gives each of 50 tags the rate that one gets', async () => {
  const ratesHz = async (count) => {
    const tags = Array.from({ length: count }, (_, i) => ({
      path: [[0, 1.5 + (i % 10) / 2, 1.5 + i / 16, 1.5]],
    }));
    const rig = await rigFor({ ...SMALL, tags, radio: NO_LOSS });
    await rig.runFor(1.6);
    return tags.map(
      (_, i) =>
        rig.statistics({ tag: String(i), fromS: rig.nowS() - 1.1, toS: rig.nowS() - 0.1 }).fixes,
    );
  };
  const [alone] = await ratesHz(1);
  expect(alone).toBe(40);
  for (const rateHz of await ratesHz(50)) expect(Math.abs(rateHz - alone)).toBeLessThanOrEqual(1);
});

it('makes one round a minute while the sync keeps its pace, and stops on request', async () => {
  const rig = await rigFor({ ...SMALL, radio: NO_LOSS });
  await rig.runFor(1);
  await rig.run(rig.network.setParameters({ rateHz: 1 / 60 }));
  // The first round at a new rate comes within a few cycles.
  await rig.runFor(0.5);
  const [frames, before] = [sniff(rig.simulation), rig.fixes.length];
  await rig.runFor(61);
  expect(frames.filter((frame) => frame.sender === 'master').length).toBeGreaterThan(2400);
  expect(rig.fixes.length - before).toBe(1);
  expect(rig.fixes.at(-1).errorM).toBeLessThan(0.5);

  await rig.run(rig.network.stop());
  await rig.run(rig.network.setParameters({ rateHz: 40 }));
  await rig.runFor(0.5);
  expect(rig.fixes.length - before).toBe(1);
});

it('brings the fixes of 10 reporting tags to the master at 50 Hz each, beside a silent one', async () => {
  const tags = Array.from({ length: 11 }, (_, i) => ({
    reports: i < 10,
    path: [[0, 1.5 + i / 2, 3, 1.5]],
  }));
  const rig = await rigFor({ ...STUDIO, tags, radio: NO_LOSS }, { reportsBy: 'air' });
  await rig.runFor(1.5);
  const frames = sniff(rig.simulation);
  await rig.runFor(1.1);
  const window = { fromS: rig.nowS() - 1.1, toS: rig.nowS() - 0.1 };
  for (let tag = 0; tag < 10; tag++) {
    const { fixes, rmseM } = rig.statistics({ ...window, tag: String(tag) });
    expect(fixes).toBeGreaterThanOrEqual(49);
    expect(rmseM).toBeLessThan(0.15);
  }
  expect(rig.statistics({ ...window, tag: '10' }).fixes).toBeGreaterThanOrEqual(99);
  expect(frames.filter((frame) => frame.sender === 'tag:10')).toEqual([]);
});
