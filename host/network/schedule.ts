/** What the master's settings and table make of the schedule, as far as the host needs to know. */
import { slotsFor } from '../../shared/address.js';
import {
  planSchedule,
  relayedReportPeriodUs,
  shortestPeriodUs,
  Timing,
} from '../../shared/schedule.js';
import { Setting } from '../../shared/settings.js';
import { rateWithin } from './parameters.js';

/** With no slot for them, relays pass reports on only when another node leaves its own empty. */
const LONGEST_RELAY_PERIOD_US = 1_000_000;

export interface ScheduleFigures {
  cycleS: number;
  highestRateHz: number;
  /** How often a reporting tag's fix can reach the master: directly, and through relays. */
  reportEveryS: number;
  relayedEveryS: number;
}

/** `words` are the master's settings, and `addresses` those in its table. */
export function scheduleOf(
  words: readonly number[],
  addresses: readonly number[],
): ScheduleFigures {
  const { [Setting.periodUs]: periodUs, [Setting.slotUs]: slotUs } = words;
  const reportUs = words[Setting.reportPeriodUs];
  const [anchors, reporters] = slotsFor(addresses);
  const anchorSlots = Math.max(anchors, words[Setting.anchorSlots]);
  const plan = planSchedule(periodUs, slotUs, anchorSlots, reporters, reportUs);
  const directUs = Math.max(periodUs, plan ? plan.reportEvery * plan.cycleUs : reportUs);
  const relayedUs = (plan && reporters && relayedReportPeriodUs(plan)) || 0;
  return {
    cycleS: (plan?.cycleUs ?? Timing.longestCycleUs) / 1e6,
    highestRateHz: rateWithin(shortestPeriodUs(slotUs, anchorSlots, reporters)),
    reportEveryS: directUs / 1e6,
    relayedEveryS: Math.max(directUs, Math.min(relayedUs, LONGEST_RELAY_PERIOD_US)) / 1e6,
  };
}
