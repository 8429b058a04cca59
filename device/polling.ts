// The master's round of its table. One message, `assign`, tells a node all that it needs and asks
// for its status; repeated in turn, it heals whatever was lost.
import { anchorAddress, isTagAddress, tagAddress, tagNumber } from '../shared/address.js';
import { Air } from '../shared/air-frame.js';
import {
  addressOf,
  Assign,
  codeOf,
  Health,
  packHead,
  State,
  Status,
  TreeBit,
  Type,
} from '../shared/messages.js';
import { Area, Word } from '../shared/native-layout.js';
import { Address } from '../shared/protocol.js';
import { Row, RowFlag, Setting } from '../shared/settings.js';
import { sendOnAir } from './air.js';
import { drainCable, leaseEndS, sendOnCable } from './cable.js';
import { judge, takeReadings } from './health.js';
import { wholeWord, words } from './native.js';
import { store, stored } from './settings.js';
import {
  highest,
  isUsed,
  Live,
  liveOf,
  markPending,
  nodeMessage,
  nonces,
  rowOf,
  rowOffset,
} from './table.js';

/** With 15 % loss each way, this many polls in a row go unanswered once in 30,000. */
const MISSES_FOR_SILENT = 8;
const MISSES_PER_RELAY = 3;
/** Slow ticks until a poll counts as missed: one, and some cycles, and more for each relay and in a large network. */
const ANSWER_TICKS = 1;
const ANSWER_CYCLES = 4;
const CYCLES_PER_RELAY = 5;
/** More polls under way than this would overfill the queue of a relay near the master. */
const MAX_ASKED = 4;
const MAX_SYNC_PS = 0x7fff;

/** Addresses to poll out of turn, each at most once. */
const urgent: number[] = [];
/** Nodes whose answer is awaited, each at most once, oldest poll first, and until which tick. */
const asked: number[] = [];
const dueTicks: number[] = [];
/** So many at the front of `urgent` do not wait for the answers of others. */
let hurried = 0;
let ticks = 0;
/** Counts the master, the anchors and then the tags. */
let cursor = 0;
let siteRevision = E.hwRand();

function stopAwaiting(address: number): void {
  const place = asked.indexOf(address);
  if (place < 0) return;
  asked.splice(place, 1);
  dueTicks.splice(place, 1);
}

export function pollSoon(address: number): void {
  if (!urgent.includes(address)) urgent.push(address);
  words[Word.airNews] = 1;
}

/** A board that has just spoken is alive and waiting, while many in the queue may be neither. */
export function pollNext(address: number): void {
  const place = urgent.indexOf(address);
  if (place >= 0) urgent.splice(place, 1);
  urgent.unshift(address);
  hurried = Math.min(hurried + 1, urgent.length);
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

/** A tag's reports show that it is alive. One of the first release never answers a poll. */
function mustAnswer(address: number, live: Int16Array): boolean {
  const before = live[Live.isDirty];
  live[Live.isDirty] = wholeWord(Area.role / 4 - 1 + tagNumber(address));
  if (before === live[Live.isDirty]) return !(live[Live.health] & Health.outdated);
  live[Live.misses] = 0;
  live[Live.health] &= ~Health.silent;
  return false;
}

function poll(address: number): void {
  if (!isUsed(address)) return;
  const live = liveOf(address);
  const isTag = isTagAddress(address);
  const isAsked = !isTag || mustAnswer(address, live);
  if (!isTag) live[Live.isDirty] = 0;
  stopAwaiting(address);
  if (isAsked) {
    const cycles = ANSWER_CYCLES + CYCLES_PER_RELAY * Math.max(0, live[Live.hops] - 1);
    asked.push(address);
    dueTicks.push(
      ticks +
        ANSWER_TICKS +
        +(highest.anchor > Address.lastAnchor) +
        (cycles * words[Word.cycleUs]) / 100_000,
    );
  }
  drainCable();
  const assign = new Int32Array(Assign.WORDS);
  assign[Assign.head] = packHead(
    Type.assign,
    0,
    address,
    live[Live.isNew] && Air.viaMark | live[Live.parent],
  );
  assign.set(rowOf(address), Assign.deviceId);
  assign[Assign.flags] |= judge(address, live) | (isTag && isAsked ? Health.silent : 0);
  assign[Assign.siteRevision] = siteRevision;
  assign[Assign.movedMm] = stored[Setting.movedMm];
  if (!isAsked) live[Live.isNew] = 0;
  // Without its nonce nothing can be signed for a node; it will join by itself.
  if (!words[Word.keyed] || nonces[address]) sendOnAir(assign, nonces[address]);
}

/** With a key, the board that had the address cannot read the polls of the next, and would stay. */
export function evict(address: number): void {
  if (!words[Word.keyed] || !nonces[address]) return;
  const assign = new Int32Array(Assign.WORDS);
  assign[Assign.head] = packHead(Type.assign, 0, address, 0);
  sendOnAir(assign, nonces[address]);
}

function pollMissed(address: number): void {
  stopAwaiting(address);
  words[Word.airNews] = 1;
  const live = liveOf(address);
  if (live[Live.health] & Health.silent || !isUsed(address)) return;
  const allowed = MISSES_FOR_SILENT + MISSES_PER_RELAY * Math.max(0, live[Live.hops] - 1);
  if (++live[Live.misses] < allowed) return pollSoon(address);
  live[Live.health] |= Health.silent;
  judge(address, live);
  announce(address);
}

/** Call when nothing waits to be sent. */
export function pollUrgent(): void {
  if (!urgent.length || (asked.length >= MAX_ASKED && !hurried) || words[Word.root]) return;
  if (hurried) hurried--;
  poll(urgent.shift()!);
  // A poll that sent nothing brings no news from the air.
  if (!words[Word.outboxBytes]) words[Word.airNews] = 1;
}

/**
 * Call each slow tick, or less often. It polls one node, and begins the table again at the next whole second, so
 * that the load on the master is bounded however many there are. Commands and answers go first.
 */
export function pollInTurn(turn: number, ticksPassed: number): void {
  if (words[Word.inboxHead] !== words[Word.inboxTail]) return;
  ticks += ticksPassed;
  while (asked.length && dueTicks[0] <= ticks) pollMissed(asked[0]);
  if (cursor > highest.anchor + highest.tag) {
    if (turn) return;
    cursor = 0;
  }
  const address =
    cursor > highest.anchor ? tagAddress(cursor - highest.anchor) : anchorAddress(cursor);
  cursor++;
  if (address) pollSoon(address);
  drainCable();
  if (isUsed(address)) announce(address);
}

/** Takes the answer to a poll, or the word of a node whose way to the master has changed. */
export function takeStatus(status: Int32Array): void {
  const address = addressOf(status);
  if (status.length < Status.WORDS || !address || address > Address.last) return;
  const row = rowOf(address);
  if (status[Status.deviceId] !== row[Row.deviceId]) return;
  const live = liveOf(address);
  const before = live[Live.health];
  const flags = status[Status.flags];
  const hops = (flags >> TreeBit.hops) & 255;
  const parent = (flags >> TreeBit.parent) & 255;
  const hasMovedInTree = parent !== live[Live.parent] || (hops || 1) !== live[Live.hops];
  // An answer that crossed a change of the row says nothing about the new one.
  // One that is not awaited is late or unasked, and counts if it has the row's position.
  const isCurrent =
    !live[Live.isDirty] &&
    (asked.includes(address) ||
      (status[Status.xMm] === row[Row.xMm] &&
        status[Status.yMm] === row[Row.yMm] &&
        status[Status.zMm] === row[Row.zMm]));
  stopAwaiting(address);
  // A silent node must answer twice to come back.
  const isSilent = before & Health.silent && live[Live.misses];
  // One such answer is normal after a start, while the clock filter locks.
  const outOfSync =
    codeOf(status) === State.running ? 0 : Math.min(2, live[Live.answersOutOfSync] + 1);
  live.set(
    [Math.min(status[Status.syncPs], MAX_SYNC_PS), parent, hops || 1, 0, outOfSync],
    Live.syncPs,
  );
  live[Live.isNew] = 0;
  live[Live.health] =
    (before & (Health.scheduled | Health.hot | Health.flat | (isCurrent ? 0 : Health.pending))) |
    (isSilent ? Health.silent : 0) |
    (outOfSync > 1 ? Health.unsynchronised : 0) |
    (flags >> TreeBit.parent ? 0 : Health.outdated);
  drainCable();
  takeReadings(live, status[Status.millivolts], status[Status.centiCelsius]);
  const movedChanged = (flags ^ row[Row.flags]) & RowFlag.moved;
  if (movedChanged && !(before & Health.pending)) {
    store(rowOffset(address) + Row.flags, [row[Row.flags] ^ RowFlag.moved]);
  }
  const mustBeTold = (judge(address, live) ^ flags) & Health.scheduled;
  if (mustBeTold) pollNext(address);
  else if (live[Live.health] & (Health.silent | Health.pending)) pollSoon(address);
  if (live[Live.health] !== before || movedChanged || hasMovedInTree) announce(address);
}
