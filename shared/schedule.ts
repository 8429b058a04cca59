// The schedule's arithmetic. A cycle is the master's sync, a join slot if there is room, one slot
// per anchor and then the tags' report slots. At low rates only every n-th cycle is a round, so
// that clock sync keeps its own pace.

export enum Timing {
  /** Leaves a node time to hear the longest frame in the slot before its own and still send. */
  shortestSlotUs = 400,
  /** Chosen when the cycle has room: more margin, at the price of a longer round. */
  usualSlotUs = 500,
  longestSlotUs = 2000,
  /** 500 fixes a second fill 45 % of the serial line, about what a J-Link carries. */
  shortestCycleUs = 2000,
  /** A crystal wanders by some 200 ps in this time. */
  longestCycleUs = 25_000,
  longestPeriodUs = 60_000_000,
  /** A cycle without room for a join slot lends it anchor 1's slot this often. */
  joinEveryCycles = 64,
  /** Cycles that a node keeps its slot without hearing the master. */
  holdoverCycles = 3,
}

export interface Schedule {
  cycleUs: number;
  slotUs: number;
  anchorSlots: number;
  /** 1 or 0. */
  joinSlots: number;
  reportSlots: number;
  /** A reporting tag has its slot once in this many cycles. */
  reportEvery: number;
  cyclesPerRound: number;
}

/** A `slotUs` of 0 stands for whatever fits. `reporters` is the number of reporting tags. */
export function shortestPeriodUs(slotUs: number, anchorSlots: number, reporters: number): number {
  const slots = 1 + anchorSlots + Math.min(reporters, 1);
  return Math.max(Timing.shortestCycleUs, slots * (slotUs || Timing.shortestSlotUs));
}

export function highestRateHz(slotUs: number, anchorSlots: number, reporters: number): number {
  return 1e6 / shortestPeriodUs(slotUs, anchorSlots, reporters);
}

/** Undefined if the slots do not fit. Reports give way first: they then come less often. */
export function planSchedule(
  periodUs: number,
  slotUs: number,
  anchorSlots: number,
  reporters: number,
  reportPeriodUs: number,
): Schedule | undefined {
  const cyclesPerRound = Math.ceil(periodUs / Timing.longestCycleUs);
  const cycleUs = Math.floor(periodUs / cyclesPerRound);
  if (cycleUs < shortestPeriodUs(slotUs, anchorSlots, reporters)) return undefined;
  const spare = Math.floor(cycleUs / (slotUs || Timing.shortestSlotUs)) - 1 - anchorSlots;
  const joinSlots = spare > Math.min(reporters, 1) ? 1 : 0;
  const reportEvery = Math.max(
    1,
    Math.floor(reportPeriodUs / cycleUs),
    reporters && Math.ceil(reporters / (spare - joinSlots)),
  );
  const reportSlots = Math.ceil(reporters / reportEvery);
  const slots = 1 + joinSlots + anchorSlots + reportSlots;
  return {
    cycleUs,
    slotUs: slotUs || Math.min(Timing.usualSlotUs, Math.floor(cycleUs / slots)),
    anchorSlots,
    joinSlots,
    reportSlots,
    reportEvery,
    cyclesPerRound,
  };
}
