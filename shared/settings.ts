// What a board keeps across power cuts: one array of 32-bit words, the settings below and then
// the master's table. Indexes are part of the stored format and of the serial protocol, so new
// settings take spare indexes, and must read 0 as their default.
import { Capacity } from './address.js';
import { Address, Method } from './protocol.js';
import { Timing } from './schedule.js';
import { Side } from './side.js';

export enum Setting {
  // Every role. The first two take effect at the next reset.
  networkId,
  preambleCode,
  /** The address last given to this board, or 0. It lets a full schedule restart. */
  lastAddress,
  // Tags.
  /** 1: ask for a report slot. */
  reports,
  /** Rate of plain POS lines while no host holds a lease; 0 for none. */
  plainHz,
  // The master.
  periodUs,
  /** 0: whatever fits. */
  slotUs,
  /** Slots kept even if fewer anchors have joined. */
  anchorSlots,
  reportPeriodUs,
  running,
  method,
  iterations,
  dampingMilli,
  heightIsFixed,
  heightMm,
  lowestMillivolts,
  highestCelsius,
  /** How far an anchor's distances may change before it counts as moved; 0 for never. */
  movedMm,
  side,
  // Tags again.
  /** A tag's own period, which it rounds to whole rounds; 0 for the network's. */
  tagPeriodUs,
  // Anchors and tags.
  /** 1: never idle the radio. */
  alwaysListen,
  COUNT,
}

/** Lowest, highest and default value of each setting. A typed array takes a third of the memory. */
// prettier-ignore
export const SETTING_LIMITS: Readonly<Int32Array> = new Int32Array([
  0, 0xfffe, 0x5557, // networkId
  9, 12, 9, // preambleCode
  0, Address.last, 0, // lastAddress
  0, 1, 0, // reports
  0, 50, 0, // plainHz
  1, Timing.longestPeriodUs, 10_000, // periodUs: the schedule decides how short it may be
  0, Timing.longestSlotUs, 0, // slotUs: 0, or from Timing.shortestSlotUs
  0, Capacity.anchors, 0, // anchorSlots
  10_000, 1_000_000, 20_000, // reportPeriodUs
  0, 1, 0, // running
  Method.robust, Method.bancroft, Method.robust, // method
  1, 20, 10, // iterations
  0, 10_000, 100, // dampingMilli
  0, 1, 0, // heightIsFixed
  -1_000_000, 1_000_000, 0, // heightMm
  0, 3600, 3000, // lowestMillivolts
  30, 125, 70, // highestCelsius
  0, 5000, 200, // movedMm
  Side.any, Side.plusY, Side.any, // side
  0, Timing.longestPeriodUs, 0, // tagPeriodUs
  0, 1, 0, // alwaysListen
]);

export enum Limit {
  lowest,
  highest,
  usual,
  WORDS,
}

export function settingIsAllowed(setting: Setting, value: number): boolean {
  return (
    value >= SETTING_LIMITS[setting * Limit.WORDS + Limit.lowest] &&
    value <= SETTING_LIMITS[setting * Limit.WORDS + Limit.highest] &&
    (setting !== Setting.slotUs || !value || value >= Timing.shortestSlotUs)
  );
}

/** One node in the master's table. The row's number is the node's address. */
export enum Row {
  /** 0: the row is free. */
  deviceId,
  xMm,
  yMm,
  zMm,
  /** Added to the factory value of both antenna-delay registers. One tick shortens ranges by 4.7 mm. */
  delayTicks,
  flags,
  WORDS,
}

export enum RowFlag {
  placed = 1,
  moved = 2,
}

export enum RowLimit {
  coordinateMm = 1_000_000,
  delayTicks = 2000,
}

/** Word offsets in the stored array. Only the settings can be read by a message. */
export enum Stored {
  /** An anchor's own row, as last assigned, with the site's mark in place of the device id. */
  place = 26,
  generation = 32,
  key = 33,
  keyWords = 4,
  rows = 37,
  WORDS = rows + (Address.last + 1) * Row.WORDS,
}

/** What the master's monitoring never goes beyond. */
export enum Monitoring {
  /** If more anchors than this seem moved, the site is wrong, and none is taken out for it. */
  maxMoved = 2,
  /** No node is taken out of the rounds unless this many stay in. */
  minInRounds = 4,
}
