// The master's table of nodes, and the schedule that follows from it and from the settings.
import {
  anchorAddress,
  anchorNumber,
  Capacity,
  isTagAddress,
  tagAddress,
  tagNumber,
} from '../shared/address.js';
import { Health, Node, type Words } from '../shared/messages.js';
import { Word } from '../shared/native-layout.js';
import { Address } from '../shared/protocol.js';
import { planSchedule, shortestPeriodUs, type Schedule } from '../shared/schedule.js';
import { Row, Setting, Stored } from '../shared/settings.js';
import { wholeWord, words } from './native.js';
import { stored } from './settings.js';

/** What the master knows of a node beyond its stored row. The first six go into `node` messages. */
export enum Live {
  health,
  millivolts,
  centiCelsius,
  syncPs,
  parent,
  hops,
  /** Polls in a row that went unanswered. */
  misses,
  answersOutOfSync,
  /** 1 from a change of the row until the poll that carries it. For a tag, the cycle of its latest report when it was last polled. */
  isDirty,
  /** 1 from a join until the answer to a poll, which shows the relays the way. */
  isNew,
  WORDS,
}

/** Cycles from a change of the rate to its first round, so that relays have passed the news on. */
const FIRST_ROUND_CYCLES = 8;

const live = new Int16Array((Address.last + 1) * Live.WORDS);
/** By address: what each node wants its messages signed with, or 0. */
export const nonces = new Int32Array(Address.last + 1);

export const rowOffset = (address: number): number => Stored.rows + address * Row.WORDS;
export const isUsed = (address: number): boolean => !!stored[Stored.rows + address * Row.WORDS];
export const rowOf = (address: number): Int32Array =>
  new Int32Array(stored.buffer, 4 * Stored.rows + 4 * Row.WORDS * address, Row.WORDS);
export const liveOf = (address: number): Int16Array =>
  new Int16Array(live.buffer, 2 * Live.WORDS * address, Live.WORDS);

/** The highest number in use of each kind. */
export const highest = { anchor: 0, tag: 0 };
/** Slots kept for the nodes of a network that was found running, until they have joined. */
export const inherited = { anchor: 0, tag: 0 };

/** Call when `address` has been taken or freed. */
export function updateHighest(address: number): void {
  if (isTagAddress(address)) highest.tag = Math.max(highest.tag, tagNumber(address));
  else highest.anchor = Math.max(highest.anchor, anchorNumber(address));
  while (highest.anchor && !isUsed(anchorAddress(highest.anchor))) highest.anchor--;
  while (highest.tag && !isUsed(tagAddress(highest.tag))) highest.tag--;
}

/** The row of that kind beyond the first `after` that has this device id, or for 0 is free; else 0. */
export function seekRow(deviceId: number, isTag: boolean, after: number): number {
  for (
    let number = after + 1;
    number <= (isTag ? Capacity.reporters : Capacity.anchors);
    number++
  ) {
    const address = isTag ? tagAddress(number) : anchorAddress(number);
    if (stored[Stored.rows + address * Row.WORDS] === deviceId) return address;
  }
  return 0;
}

/** The row of that kind with this device id, or 0. */
export function findRow(deviceId: number, isTag: boolean): number {
  // Espruino's own search takes a tenth of the time of the loop, and is nearly always right.
  const found = (stored.indexOf(deviceId) - Stored.rows) / Row.WORDS;
  if (found < -Stored.rows / Row.WORDS) return 0;
  if (found > 0 && found % 1 === 0 && isTagAddress(found) === isTag) return found | 0;
  return seekRow(deviceId, isTag, 0);
}

let plan: Schedule | undefined;

/**
 * Plans the schedule with one more address in use (0 for none). Returns 0 if it has room, and else
 * the shortest period that it needs.
 */
export function periodNeededForUs(address: number): number {
  const isTag = isTagAddress(address);
  const anchors = Math.max(
    stored[Setting.anchorSlots],
    highest.anchor,
    inherited.anchor,
    isTag ? 0 : anchorNumber(address),
  );
  const reporters = Math.max(highest.tag, inherited.tag, isTag ? tagNumber(address) : 0);
  const slotUs = stored[Setting.slotUs];
  // prettier-ignore
  plan = planSchedule(stored[Setting.periodUs], slotUs, anchors, reporters, stored[Setting.reportPeriodUs]);
  return plan ? 0 : shortestPeriodUs(slotUs, anchors, reporters);
}

/** Every change is checked before it is stored, so the schedule fits. */
export function planCycles(): void {
  periodNeededForUs(0);
  if (!plan) return;
  const cyclesPerRound = stored[Setting.running] && plan.cyclesPerRound;
  const phase =
    cyclesPerRound === words[Word.cyclesPerRound]
      ? words[Word.roundPhase]
      : cyclesPerRound && ((wholeWord(Word.cycle) >>> 0) + FIRST_ROUND_CYCLES) % cyclesPerRound;
  // prettier-ignore
  words.set([
    plan.cycleUs, plan.slotUs, plan.anchorSlots, plan.joinSlots, plan.reportSlots, plan.reportEvery,
    cyclesPerRound, phase,
  ], Word.cycleUs);
}

let isPlanDue = false;

/** While the master follows another's time, it keeps to that one's schedule. */
function applySchedule(): void {
  isPlanDue = false;
  if (words[Word.root] === Address.master) planCycles();
}

/** Not at once: the callers are deep in the stack, and many changes in a row need only one plan. */
export function applyScheduleSoon(): void {
  if (!isPlanDue) setTimeout(applySchedule, 0);
  isPlanDue = true;
}

export function nodeMessage(head: number, address: number): Words {
  const message = new Int32Array(Node.WORDS);
  message[Node.head] = head;
  message.set(rowOf(address), Node.deviceId);
  message.set(new Int16Array(live.buffer, 2 * Live.WORDS * address, Live.misses), Node.health);
  return message;
}

export function markPending(address: number): void {
  if (!address || isTagAddress(address)) return;
  live[address * Live.WORDS + Live.health] |= Health.pending;
  live[address * Live.WORDS + Live.isDirty] = 1;
}
