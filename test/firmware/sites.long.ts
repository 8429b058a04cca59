// Short versions of the benchmark's runs on large sites, lost boards, batteries and many tags.
import { expect, it, vi } from 'vitest';
import { faultRun } from './fault-run.js';
import {
  castRun,
  currentRun,
  deadRelayRun,
  failoverRun,
  roomsReports,
  startRun,
} from './site-runs.js';
import { grid } from './sites.js';

// A large site takes half a minute of one core, and far longer on a busy machine.
vi.setConfig({ testTimeout: 900_000 });

it('tracks at the far end of a hall of 250 m, through the loss of a relay', async () => {
  const { hops, lostS, rmseM } = await deadRelayRun();
  expect(hops).toBeGreaterThanOrEqual(6);
  expect(lostS).toBeLessThan(1);
  expect(rmseM).toBeLessThan(0.1);
});

it('brings the reports of ten tags out of four rooms', async () => {
  expect((await roomsReports({}, 2)).slowestHz).toBeGreaterThanOrEqual(5);
});

it('starts 64 anchors from new, and again after a power cut', async () => {
  const { fromNewS, afterCutS, slowestHz } = await startRun(grid(14));
  expect(fromNewS).toBeLessThan(30);
  expect(afterCutS).toBeLessThan(10);
  expect(slowestHz).toBeGreaterThan(28.5);
});

it('loses the master and its successor, and takes the master back, with no gap', async () => {
  const steps = await failoverRun();
  expect(Math.max(...steps.map((step) => step.longestGapS))).toBeLessThan(0.1);
  expect(Math.max(...steps.map((step) => step.worstM))).toBeLessThan(0.25);
  expect(new Set(steps.map((step) => step.root)).size).toBe(3);
  expect(steps[2].root).toBe('master');
});

it('lasts 12 hours on 700 mAh at 50 Hz, and a day at 10 Hz', async () => {
  const full = await currentRun({ rateHz: 50, channel: 'room', tag: { reports: true } }, 2);
  expect(Math.max(full.tagMa, full.anchorMa)).toBeLessThan(58);
  expect(full.share).toBeGreaterThan(0.95);
  const slow = await currentRun({ rateHz: 50, tag: { rateHz: 10 } }, 2);
  expect(slow.tagMa).toBeLessThan(29);
  expect(slow.perSecond).toBeCloseTo(10, 0);
});

it('carries the reports of 32 tags at 25 Hz', async () => {
  expect((await castRun(32, 25, 1)).meanHz).toBeGreaterThan(0.95 * 25);
});

it('is whole after a storm of faults in a ring of rooms', async () => {
  expect((await faultRun(2)).faults).toEqual([]);
});
