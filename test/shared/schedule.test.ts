import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { highestRateHz, planSchedule, shortestPeriodUs, Timing } from '../../shared/schedule.js';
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

  it('fits every slot into the cycle, or refuses', () => {
    const fits = (periodUs, slotUs, anchors, reporters, reportPeriodUs) => {
      const plan = planSchedule(periodUs, slotUs, anchors, reporters, reportPeriodUs);
      const neededUs = shortestPeriodUs(slotUs, anchors, reporters);
      if (!plan)
        return void expect(Math.min(periodUs, Timing.longestCycleUs / 2)).toBeLessThan(neededUs);
      const slots = 1 + plan.joinSlots + plan.anchorSlots + plan.reportSlots;
      expect(slots * plan.slotUs).toBeLessThanOrEqual(plan.cycleUs);
      expect(plan.slotUs).toBeGreaterThanOrEqual(Timing.shortestSlotUs);
      expect(plan.cycleUs).toBeLessThanOrEqual(Timing.longestCycleUs);
      expect(plan.reportSlots * plan.reportEvery).toBeGreaterThanOrEqual(reporters);
      expect((plan.cycleUs * plan.cyclesPerRound) / periodUs).toBeCloseTo(1, 3);
    };
    const between = (min, max) => fc.integer({ min, max });
    const periods = fc.oneof(between(1, 30_000), between(1, 60e6));
    const slots = fc.oneof(fc.constant(0), between(400, 2000));
    const property = fc.property(
      periods,
      slots,
      between(0, 16),
      between(0, 16),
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
