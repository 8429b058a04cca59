// The master's round of its table. One message, `assign`, tells a node all that it needs and asks
// for its status; repeated in turn, it heals whatever was lost.
import {
  addressOf,
  codeOf,
  Health,
  packHead,
  State,
  Status,
  Tuning,
  Type,
} from '../shared/messages.js';
import { Word } from '../shared/native-layout.js';
import { Address } from '../shared/protocol.js';
import { Row, RowFlag, Setting } from '../shared/settings.js';
import { sendOnAir } from './air.js';
import { leaseEndS, sendOnCable } from './cable.js';
import { judge, takeReadings } from './health.js';
import { words, wordsAt } from './native.js';
import { store, stored } from './settings.js';
import {
  highest,
  isUsed,
  Live,
  liveOf,
  markPending,
  nodeMessage,
  rowOf,
  rowOffset,
} from './table.js';

/** With 15 % loss each way, this many polls in a row go unanswered once in 30,000. */
const MISSES_FOR_SILENT = 8;
/** A silent anchor must answer twice to come back. */
const MISSES_FORGIVEN = 4;
/** Slow ticks until a poll counts as missed. Two whole ticks are eight slow cycles. */
const ANSWER_TICKS = 3;
/** A tag that has just come into reach waits half a second at most for the solver's settings. */
const TICKS_PER_TUNING = 5;

/** Addresses to poll out of turn, each at most once. The master's own stands for the tuning. */
const urgent: number[] = [];
/** Anchors whose answer is awaited, each at most once, oldest poll first. */
const asked: number[] = [];
let ticks = 0;
let cursor = 0;
let siteRevision = E.hwRand();

function stopAwaiting(address: number): void {
  const place = asked.indexOf(address);
  if (place >= 0) asked.splice(place, 1);
}

export function pollSoon(address: number): void {
  if (!urgent.includes(address)) urgent.push(address);
  words[Word.airNews] = 1;
}

export function announce(address: number): void {
  if (leaseEndS) sendOnCable(nodeMessage(packHead(Type.node, 0, Address.cable, address), address));
}

/** A row has been written. The other anchors learn of it in their turn. */
export function rowChanged(address: number): void {
  siteRevision = (siteRevision + 1) | 0;
  markPending(address);
  if (address) pollSoon(address);
}

function sendTuning(): void {
  const tuning = new Int32Array(Tuning.WORDS);
  tuning[Tuning.head] = packHead(Type.tuning, 0, Address.broadcast, 0);
  tuning.set(wordsAt(stored.buffer, 4 * Setting.method, Tuning.WORDS - 1), Tuning.method);
  sendOnAir(tuning, Address.broadcast, words[Word.session]);
}

function poll(address: number): void {
  if (!address) return sendTuning();
  if (!isUsed(address)) return;
  const row = rowOf(address);
  const live = liveOf(address);
  judge(address, live);
  if (address <= Address.lastAnchor) {
    stopAwaiting(address);
    asked.push(address);
    live[Live.dueTick] = ticks + ANSWER_TICKS;
    live[Live.isDirty] = 0;
  }
  // Without its nonce nothing can be signed for a node; it will join by itself.
  if (words[Word.keyed] && !live[Live.nonce]) return;
  const assign = [
    packHead(Type.assign, 0, address, 0),
    row[Row.deviceId],
    row[Row.xMm],
    row[Row.yMm],
    row[Row.zMm],
    row[Row.delayTicks],
    row[Row.flags] | (live[Live.health] & Health.scheduled),
    siteRevision,
    stored[Setting.movedMm],
  ];
  sendOnAir(assign, address, live[Live.nonce]);
}

function pollMissed(address: number): void {
  const live = liveOf(address);
  if (live[Live.misses] === MISSES_FOR_SILENT) return;
  if (++live[Live.misses] < MISSES_FOR_SILENT) return pollSoon(address);
  live[Live.health] |= Health.silent;
  judge(address, live);
  announce(address);
}

/** Call when nothing waits to be sent. */
export function pollUrgent(): void {
  if (!urgent.length) return;
  poll(urgent.shift()!);
  // A poll that sent nothing brings no news from the air.
  if (!words[Word.outboxBytes]) words[Word.airNews] = 1;
}

/**
 * Call each slow tick. It polls one node, and begins the table again at the next whole second, so
 * that the load on the master is bounded however many there are. Commands and answers go first.
 */
export function pollInTurn(turn: number): void {
  if (words[Word.inboxHead] !== words[Word.inboxTail]) return;
  ticks++;
  while (asked.length && liveOf(asked[0])[Live.dueTick] <= ticks) pollMissed(asked.shift()!);
  if (turn % TICKS_PER_TUNING === 0) pollSoon(Address.master);
  if (cursor > highest.anchor && cursor < Address.firstTag) cursor = Address.firstTag;
  if (cursor > highest.tag && !turn) cursor = Address.master;
  if (cursor > highest.tag) return;
  if (cursor) pollSoon(cursor);
  if (isUsed(cursor)) announce(cursor);
  cursor++;
}

/** Takes the answer to a poll. */
export function takeStatus(status: Int32Array): void {
  const address = addressOf(status);
  if (status.length < Status.WORDS || address > Address.lastAnchor) return;
  const row = rowOf(address);
  if (status[Status.deviceId] !== row[Row.deviceId]) return;
  const live = liveOf(address);
  const before = live[Live.health];
  stopAwaiting(address);
  live[Live.misses] = before & Health.silent ? Math.max(0, live[Live.misses] - MISSES_FORGIVEN) : 0;
  live[Live.syncPs] = status[Status.syncPs];
  // One such answer is normal after a start, while the clock filter locks.
  live[Live.answersOutOfSync] =
    codeOf(status) === State.running ? 0 : live[Live.answersOutOfSync] + 1;
  // An answer that crossed a change of the row says nothing about the new one.
  const isCurrent = !live[Live.isDirty];
  live[Live.health] =
    (before & ~(Health.silent | Health.unsynchronised | (isCurrent ? Health.pending : 0))) |
    (live[Live.misses] ? Health.silent : 0) |
    (live[Live.answersOutOfSync] > 1 ? Health.unsynchronised : 0);
  takeReadings(live, status[Status.millivolts], status[Status.centiCelsius]);
  const movedChanged = (status[Status.flags] ^ row[Row.flags]) & RowFlag.moved;
  if (movedChanged && !(before & Health.pending)) {
    store(rowOffset(address) + Row.flags, [row[Row.flags] ^ RowFlag.moved]);
  }
  judge(address, live);
  if ((live[Live.health] ^ status[Status.flags]) & Health.scheduled || live[Live.misses])
    pollSoon(address);
  if (live[Live.health] !== before || movedChanged) announce(address);
}
