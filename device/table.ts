// The master's table of nodes, and the schedule that follows from it and from the settings.
import { Health, Node, type Words } from '../shared/messages.js';
import { Word } from '../shared/native-layout.js';
import { Address } from '../shared/protocol.js';
import { planSchedule, shortestPeriodUs, type Schedule } from '../shared/schedule.js';
import { Row, Setting, Stored } from '../shared/settings.js';
import { words, wordsAt } from './native.js';
import { stored } from './settings.js';

/** What the master knows of a node beyond its stored row. The first four go into `node` messages. */
export enum Live {
  health,
  millivolts,
  centiCelsius,
  syncPs,
  nonce,
  /** Polls in a row that went unanswered. */
  misses,
  dueTick,
  answersOutOfSync,
  /** 1 from a change of the row until the poll that carries it. */
  isDirty,
  WORDS,
}

const live = new Int32Array((Address.lastTag + 1) * Live.WORDS);

export const rowOffset = (address: number): number => Stored.rows + address * Row.WORDS;
export const isUsed = (address: number): boolean => !!stored[Stored.rows + address * Row.WORDS];
export const rowOf = (address: number): Int32Array =>
  new Int32Array(stored.buffer, 4 * Stored.rows + 4 * Row.WORDS * address, Row.WORDS);
export const liveOf = (address: number): Int32Array =>
  new Int32Array(live.buffer, 4 * Live.WORDS * address, Live.WORDS);

/** The highest address in use of each kind, or the one below the kind's first. */
export const highest = { anchor: Address.lastAnchor as number, tag: Address.lastTag as number };

/** Call when `address` has been taken or freed. */
export function updateHighest(address: number): void {
  if (address >= Address.firstTag) highest.tag = Math.max(highest.tag, address);
  else highest.anchor = Math.max(highest.anchor, address);
  while (highest.anchor && !isUsed(highest.anchor)) highest.anchor--;
  while (highest.tag >= Address.firstTag && !isUsed(highest.tag)) highest.tag--;
}

/** The row of that kind with this device id, which for 0 is the first free one; else 0. */
export function findRow(deviceId: number, isTag: boolean): number {
  const inUse = isTag ? highest.tag : highest.anchor;
  const last = Math.min(inUse + 1, isTag ? Address.lastTag : Address.lastAnchor);
  for (let address = isTag ? Address.firstTag : 1; address <= last; address++) {
    if (stored[Stored.rows + address * Row.WORDS] === deviceId) return address;
  }
  return 0;
}

/** The schedule with one more address in use (0 for none), or the shortest period that it needs. */
function scheduleWith(address: number): Schedule | number {
  const isTag = address >= Address.firstTag;
  const anchors = Math.max(stored[Setting.anchorSlots], highest.anchor, isTag ? 0 : address);
  const reporters = Math.max(highest.tag, address) - Address.lastAnchor;
  const slotUs = stored[Setting.slotUs];
  return (
    planSchedule(
      stored[Setting.periodUs],
      slotUs,
      anchors,
      reporters,
      stored[Setting.reportPeriodUs],
    ) || shortestPeriodUs(slotUs, anchors, reporters)
  );
}

/** 0 if the schedule has room for this address too. */
export function periodNeededForUs(address: number): number {
  const schedule = scheduleWith(address);
  return typeof schedule === 'number' ? schedule : 0;
}

/** Every change is checked before it is stored, so the schedule fits. */
export function applySchedule(): void {
  const plan = scheduleWith(0) as Schedule;
  const cyclesPerRound = stored[Setting.running] && plan.cyclesPerRound;
  // prettier-ignore
  words.set([
    plan.cycleUs, plan.slotUs, plan.anchorSlots, plan.joinSlots, plan.reportSlots, plan.reportEvery,
    cyclesPerRound,
  ], Word.cycleUs);
}

export function nodeMessage(head: number, address: number): Words {
  const message = new Int32Array(Node.WORDS);
  message[Node.head] = head;
  message.set(rowOf(address), Node.deviceId);
  message.set(wordsAt(live.buffer, 4 * Live.WORDS * address, Live.nonce), Node.health);
  return message;
}

export function markPending(address: number): void {
  if (!address || address > Address.lastAnchor) return;
  live[address * Live.WORDS + Live.health] |= Health.pending;
  live[address * Live.WORDS + Live.isDirty] = 1;
}
