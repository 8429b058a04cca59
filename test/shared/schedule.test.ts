import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  anchorAddress,
  anchorNumber,
  isFixedAddress,
  isTagAddress,
  slotsFor,
  tagAddress,
  tagNumber,
} from '../../shared/address.js';
import {
  highestRateHz,
  planSchedule,
  relayedReportPeriodUs,
  shortestPeriodUs,
  Timing,
} from '../../shared/schedule.js';
import { Limit, Setting, SETTING_LIMITS, settingIsAllowed } from '../../shared/settings.js';
import { STAMP_WRAP_TICKS, ticksBetween } from '../../shared/units.js';

describe('the schedule', () => {
  it('reaches 500 Hz with 4 anchors, 277 with 8 and 147 with 16', () => {
    expect([4, 8, 16].map((anchors) => Math.floor(highestRateHz(0, anchors, 0)))).toEqual([
      500, 277, 147,
    ]);
    expect(planSchedule(2000, 0, 4, 0, 20_000)).toMatchObject({ slotUs: 400, joinSlots: 0 });
    expect(planSchedule(2000, 0, 5, 0, 20_000)).toBeUndefined();
  });

  it('keeps the sync at its own pace at one round a minute', () => {
    expect(planSchedule(60e6, 0, 8, 0, 20_000)).toMatchObject({
      cycleUs: 25_000,
      cyclesPerRound: 2400,
    });
  });

  it('gives 10 tags 50 reports a second beside 8 anchors at 100 Hz', () => {
    expect(planSchedule(10_000, 0, 8, 10, 20_000)).toMatchObject({
      reportSlots: 5,
      reportEvery: 2,
      joinSlots: 1,
    });
  });

  it('keeps a long slot at a low rate by making the cycle longer', () => {
    expect(planSchedule(33_333, 2000, 8, 0, 20_000)).toMatchObject({
      cycleUs: 33_333,
      slotUs: 2000,
    });
  });

  it('runs 64 anchors at 30 Hz, with 10 tags that report at 5 Hz or more through relays', () => {
    const plan = planSchedule(33_333, 0, 64, 10, 20_000);
    expect(plan).toMatchObject({ cyclesPerRound: 1, joinSlots: 1, reportEvery: 1 });
    expect(relayedReportPeriodUs(plan)).toBeLessThanOrEqual(200_000);
  });

  it('fits every slot into the cycle, or refuses', () => {
    const fits = (periodUs, slotUs, anchors, reporters, reportPeriodUs) => {
      const plan = planSchedule(periodUs, slotUs, anchors, reporters, reportPeriodUs);
      const neededUs = shortestPeriodUs(slotUs, anchors, reporters);
      if (!plan) return void expect(periodUs).toBeLessThan(neededUs);
      expect(periodUs).toBeGreaterThanOrEqual(neededUs);
      const slots = 1 + plan.joinSlots + plan.anchorSlots + plan.reportSlots;
      expect(slots * plan.slotUs).toBeLessThanOrEqual(plan.cycleUs);
      expect(plan.slotUs).toBeGreaterThanOrEqual(Timing.shortestSlotUs);
      expect(plan.cycleUs).toBeLessThanOrEqual(Math.max(Timing.longestCycleUs, 2 * neededUs));
      expect(plan.cycleUs).toBeLessThan(0x10000);
      expect(plan.reportSlots * plan.reportEvery).toBeGreaterThanOrEqual(reporters);
      expect((plan.cycleUs * plan.cyclesPerRound) / periodUs).toBeCloseTo(1, 3);
    };
    const between = (min, max) => fc.integer({ min, max });
    const periods = fc.oneof(between(1, 70_000), between(1, 60e6));
    const slots = fc.oneof(fc.constant(0), between(400, 2000));
    const property = fc.property(
      periods,
      slots,
      between(0, 64),
      between(0, 32),
      between(10_000, 1e6),
      fits,
    );
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });
});

describe('settings', () => {
  it('each have limits that allow their default', () => {
    expect(SETTING_LIMITS).toHaveLength(Setting.COUNT * Limit.WORDS);
    for (let setting = 0; setting < Setting.COUNT; setting++) {
      expect(settingIsAllowed(setting, SETTING_LIMITS[setting * Limit.WORDS + Limit.usual])).toBe(
        true,
      );
    }
  });

  it('refuse a slot that is too short, and an index that does not exist', () => {
    expect([0, 399, 400].map((slotUs) => settingIsAllowed(Setting.slotUs, slotUs))).toEqual([
      true,
      false,
      true,
    ]);
    expect(settingIsAllowed(Setting.COUNT, 0)).toBe(false);
  });
});

it('measures ticks across the wrap', () => {
  expect(ticksBetween(STAMP_WRAP_TICKS - 10, 5)).toBe(15);
  expect(ticksBetween(5, STAMP_WRAP_TICKS - 10)).toBe(-15);
});

it('gives 64 anchors and 32 tags each an address of its own, the first 16 of each as released', () => {
  const numbers = (count) => Array.from({ length: count }, (_, i) => i + 1);
  const [anchors, tags] = [numbers(64).map(anchorAddress), numbers(32).map(tagAddress)];
  expect([anchors[15], anchors[16], tags[0], tags[15], tags[16]]).toEqual([16, 33, 17, 32, 81]);
  expect(numbers(255).filter(isFixedAddress)).toEqual(anchors);
  expect(numbers(255).filter(isTagAddress)).toEqual(tags);
  expect([anchors.map(anchorNumber), tags.map(tagNumber)]).toEqual([numbers(64), numbers(32)]);
  expect(slotsFor([0, 3, 34, 18, 81])).toEqual([18, 17]);
});
