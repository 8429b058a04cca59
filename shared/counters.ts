/**
 * What a board counts, read eight at a time with `readCounters`. Counts wrap at 32 bits.
 * Indexes are part of the serial protocol: append only.
 */
export enum Counter {
  // Gauges.
  uptimeMs,
  /** Time in the radio's interrupt, estimated from a sample of one in eight. */
  radioBusyUs,
  /** Time in the role's messages, chores and commands, radio interrupts during them included. */
  scriptBusyUs,
  /** Espruino's variable blocks. Gauges are brought up to date when index 0 is read. */
  variablesUsed,
  variablesTotal,
  /** How much faster the master's clock runs, in parts per billion. */
  masterRatePpb,
  trimCode,
  /** The antenna delay in use, each way. */
  antennaTicks,
  // Work done.
  interrupts,
  framesSent,
  framesReceived,
  fixes,
  roundsWithoutFix,
  settingsWrites,
  radioStarts,
  clockRestarts,
  // Frames lost, by cause. Collisions show as the first two.
  headerErrors,
  checksumErrors,
  overruns,
  /** Cut short, left over from an earlier frame, or with a missing or absurd stamp. */
  badStamps,
  malformed,
  otherNetwork,
  otherVersion,
  /** From a second master with this network id, or from its anchors. */
  otherMaster,
  badSignatures,
  replays,
  /** Sync frames that the clock filter rejected, mostly reflections. */
  syncOutliers,
  lateSends,
  stalls,
  // Messages lost, by cause.
  inboxFull,
  outboxFull,
  serialOutFull,
  serialDamaged,
  unknownMessages,
  /** Boards turned away because the table or the schedule is full. */
  joinsRefused,
  scriptErrors,
  // The tree.
  /** Times that the node began to follow another's clock. */
  parentChanges,
  /** Times that it had nobody to follow, and carried the time on by itself. */
  takeovers,
  /** Messages and reports of others that it passed on, and messages that it had no room for. */
  relayed,
  relayFull,
  // Power saving.
  /** Time for which the receiver was told to wait, and how often. */
  radioIdleUs,
  idleSpells,
  /** Spells that were ordered too late, and so not taken. */
  lateWakes,
  /** Cycles in which the node listened throughout, because it had missed its parent. */
  searchingCycles,
  /** A gauge: masterRatePpb at the first lock after the radio's start, with the factory's trim or a search's. */
  untrimmedRatePpb,
  COUNT,
}
