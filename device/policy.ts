// What the C does between two looks of TypeScript, decided here beforehand.
import { Body, Tree, Word } from '../shared/native-layout.js';
import { Role } from '../shared/protocol.js';
import { words } from './native.js';

/** Without a parent for this long, a node takes the next network that it hears. */
const GIVE_UP_US = 300_000;
/** A clock that runs free for this long is some 5 cm off. */
const PATIENCE_US = 30_000;
const MIN_PATIENCE_CYCLES = 2;
/** An anchor whose clock may be further off than this keeps out of the round. */
const WORST_SYNC_MM = 250;
/** More in a row are less likely reflections than a crystal that is running away. */
const MAX_REJECTED_SYNCS = 1;
/** By the chip's estimate, about 35 m of free space. */
const GOOD_DBM = -88;
/**
 * Down to -91 dBm, about 50 m, one link is better than two good ones. Beyond that, frames get lost
 * by the decibel, and a detour pays.
 */
const FAIR_COSTS = 2 | (3 << 8) | (3 << 16) | (3 << 24);
const POOR_COSTS = 6 | (9 << 8) | (12 << 16) | (14 << 24);
/** Over a third of the turns. */
const LOSSY_MISSES = 72;
/** Costs an anchor 2 mA with ten tags, and a tag that has just chosen it up to half a second. */
const SCAN_EVERY_TURNS = 16;
export const NO_RIVAL = 0xffff;

/** Listeners need the schedule and the position, which messages displace, so a briefing goes first. */
const FIXED_PRIORITIES =
  Body.dueBriefing | (Body.outbox << 4) | (Body.queued << 8) | (Body.tuning << 12);
/** The master always has a poll waiting. */
const MASTER_PRIORITIES = Body.dueBriefing | (Body.tuning << 4) | (Body.outbox << 8);
const TAG_PRIORITIES = Body.outbox | (Body.report << 4);

export function armPolicy(): void {
  const priorities =
    ROLE === Role.tag
      ? TAG_PRIORITIES
      : ROLE === Role.master
        ? MASTER_PRIORITIES
        : FIXED_PRIORITIES;
  // prettier-ignore
  words.set([
    GIVE_UP_US, priorities, WORST_SYNC_MM, MAX_REJECTED_SYNCS, FAIR_COSTS, POOR_COSTS, GOOD_DBM,
    LOSSY_MISSES, SCAN_EVERY_TURNS, NO_RIVAL,
  ], Word.giveUpUs);
  words[Word.patience] = MIN_PATIENCE_CYCLES;
  words[Word.adopt] = Tree.anybody;
}

/** Call now and then while the node has a network, whose cycle may have changed. */
export function armPatience(): void {
  words[Word.patience] = Math.max(
    MIN_PATIENCE_CYCLES,
    Math.ceil(PATIENCE_US / words[Word.cycleUs]),
  );
}

/** The best `root << 8 | address` that has been heard on another time scale since the last call. */
export function takeRival(): number {
  const rival = words[Word.rival];
  words[Word.rival] = NO_RIVAL;
  return rival;
}
