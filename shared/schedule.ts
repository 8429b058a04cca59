// The schedule's arithmetic. A cycle is the master's sync, a join slot if there is room, one slot
// per anchor, the tags' report slots, and then slots in which relays pass those reports on. At low
// rates only every n-th cycle is a round, so that clock sync keeps its own pace.

export enum Timing {
  /** Leaves a node time to hear the longest frame in the slot before its own and still send. */
  shortestSlotUs = 400,
  /** Chosen when the cycle has room: more margin, at the price of a longer round. */
  usualSlotUs = 500,
  longestSlotUs = 2000,
  /** 500 fixes a second fill 45 % of the serial line, about what a J-Link carries. */
  shortestCycleUs = 2000,
  /** A crystal wanders by some 200 ps in this time. A cycle is longer only if its slots need it. */
  longestCycleUs = 25_000,
  /** Slots are shortened to fit this, so that twice as much fits the beacon's 16 bits. */
  longestSlotsUs = 32_000,
  longestPeriodUs = 60_000_000,
  /** A cycle without room for a join slot lends it anchor 1's slot this often. */
  joinEveryCycles = 64,
  /** From a round's last frame until a tag can have its fix on the air. */
  solvingSlots = 2,
  /** Relays take turns by their hops, so that this many share each tag's relay slot. */
  relayTurns = 3,
  /** Slots give up their margin until each tag has a relay slot this often. */
  relayEveryUs = 50_000,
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
  const leastUs = Math.min(slotUs || Timing.shortestSlotUs, (Timing.longestSlotsUs / slots) | 0);
  return Math.max(Timing.shortestCycleUs, slots * leastUs);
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
  const neededUs = shortestPeriodUs(slotUs, anchorSlots, reporters);
  const cyclesPerRound = Math.min(
    Math.ceil(periodUs / Timing.longestCycleUs),
    (periodUs / neededUs) | 0,
  );
  if (!cyclesPerRound) return undefined;
  const cycleUs = (periodUs / cyclesPerRound) | 0;
  const leastUs = Math.min(
    slotUs || Timing.shortestSlotUs,
    (cycleUs / (1 + anchorSlots + Math.min(reporters, 1))) | 0,
  );
  const spare = ((cycleUs / leastUs) | 0) - 1 - anchorSlots;
  const joinSlots = spare > Math.min(reporters, 1) ? 1 : 0;
  const reportEvery = Math.max(
    1,
    (reportPeriodUs / cycleUs) | 0,
    reporters && Math.ceil(reporters / (spare - joinSlots)),
  );
  const reportSlots = Math.ceil(reporters / reportEvery);
  const relaySlots = Math.ceil((reporters * cycleUs) / Timing.relayEveryUs);
  const slots = 1 + joinSlots + anchorSlots + reportSlots + relaySlots;
  return {
    cycleUs,
    slotUs: Math.max(leastUs, slotUs ? 0 : Math.min(Timing.usualSlotUs, (cycleUs / slots) | 0)),
    anchorSlots,
    joinSlots,
    reportSlots,
    reportEvery,
    cyclesPerRound,
  };
}

/** How often a tag's report reaches the master through relays, at best; Infinity if only by chance. */
export function relayedReportPeriodUs(schedule: Schedule): number {
  const { cycleUs, slotUs, anchorSlots, joinSlots, reportSlots, reportEvery } = schedule;
  const relaySlots = Math.floor(cycleUs / slotUs) - 1 - joinSlots - anchorSlots - reportSlots;
  const relayEvery = Math.ceil((reportSlots * reportEvery) / relaySlots);
  return cycleUs * Math.max(reportEvery, Timing.relayTurns * relayEvery);
}
