// The master: keeps the table and the schedule, admits nodes, and relays between host and air.
import { anchorAddress, Capacity, isTagAddress } from '../shared/address.js';
import { Counter } from '../shared/counters.js';
import {
  ack,
  addressOf,
  codeOf,
  Head,
  Health,
  isCommonRequest,
  Join,
  replyHead,
  Result,
  Type,
  typeOf,
  WriteNode,
  type Words,
} from '../shared/messages.js';
import { Size, Word } from '../shared/native-layout.js';
import { Address, Role } from '../shared/protocol.js';
import { Row, RowFlag, RowLimit, Setting } from '../shared/settings.js';
import { sendOnAir } from './air.js';
import { deviceId } from './board.js';
import { checkForBump, isMoved, siteChanged } from './bump.js';
import { sendOnCable } from './cable.js';
import { judge, takeReadings } from './health.js';
import { count, words, wordsAt } from './native.js';
import {
  announce,
  evict,
  pollInTurn,
  pollNext,
  pollUrgent,
  rowChanged,
  takeStatus,
} from './polling.js';
import { setAntennaDelay } from './radio.js';
import { isWholeRequest, storeAndAck } from './requests.js';
import type { RoleLogic } from './role.js';
import { run } from './runtime.js';
import { sensors } from './sensors.js';
import { store, stored } from './settings.js';
import {
  applyScheduleSoon,
  findRow,
  highest,
  inherited,
  isUsed,
  Live,
  liveOf,
  markPending,
  nodeMessage,
  nonces,
  periodNeededForUs,
  rowOf,
  rowOffset,
  seekRow,
  updateHighest,
} from './table.js';
import { applyTuning, tendLead } from './takeover.js';

/** While reports stream, the queue is looked at this often, so that each waits little. */
const STREAMING_TICK_MS = 9;
const TICK_MS = 10;
/** A report waits for whatever runs, so with this many tags the chores come less often. */
const CAST_TAGS = 4;
const TICKS_PER_CAST_POLL = 4;
const LEAD_TURN = 8;
const READINGS_TURN = 4;
/** A tag that has just come into reach waits half a second at most for the solver's settings. */
const TURNS_PER_TUNING = 5;

/** The host's next row comes within this many slow ticks, if it has one. */
const SEATING_TICKS = 4;

let castTicks = 0;
/** A tag of the first release gives its address up after 15 s without a poll. */
let hasOutdatedTag = false;
/**
 * Above 0 while the host is giving boards their rows. A board that joined meanwhile would take a row
 * that is meant for another, and have to be moved again.
 */
let seatingTicks = 0;

function applyOwnRow(): void {
  const row = rowOf(Address.master);
  row[Row.deviceId] = deviceId;
  const scheduled = judge(Address.master, liveOf(Address.master));
  words.set([row[Row.xMm], row[Row.yMm], row[Row.zMm], row[Row.flags] | scheduled], Word.xMm);
  setAntennaDelay(row[Row.delayTicks]);
}

const ownFlags = (): number => stored[rowOffset(Address.master) + Row.flags];

function judgeSelf(): void {
  takeReadings(liveOf(Address.master), sensors.millivolts, sensors.centiCelsius);
  if (!isMoved && !(ownFlags() & RowFlag.moved)) return;
  store(rowOffset(Address.master) + Row.flags, [
    (ownFlags() & RowFlag.placed) | (isMoved ? RowFlag.moved : 0),
  ]);
  applyOwnRow();
}

/** The row has a new holder, or none. Its nonce stays, so that the old one can read that in a poll. */
function reassign(address: number): void {
  const live = liveOf(address);
  live[Live.health] |= Health.silent;
  judge(address, live); // which takes the old holder off its count
  live.fill(0);
  updateHighest(address);
  applyScheduleSoon();
}

/** A blank master that has found a network running takes the word of those who have a place in it. */
function inheritedAddress(join: Int32Array, isTag: boolean): number {
  const claim = inherited.anchor && join.length >= Join.WORDS ? join[Join.claim] : 0;
  const address = claim & 255;
  const isSound = address <= Address.last && isTagAddress(address) === isTag && !isUsed(address);
  return (claim >> 8) & (Health.scheduled | RowFlag.placed) && isSound ? address : 0;
}

function admit(join: Int32Array): void {
  const id = join[Join.deviceId];
  const isTag = codeOf(join) === Role.tag;
  let address = id && findRow(id, isTag);
  if (!address) {
    if (seatingTicks) return;
    const claimed = inheritedAddress(join, isTag);
    // The rows of the network that was found are kept for those who have yet to claim them.
    address = id && (claimed || seekRow(0, isTag, isTag ? 0 : inherited.anchor));
    if (!address || periodNeededForUs(address)) return count(Counter.joinsRefused);
    const row =
      claimed && !isTag
        ? [
            id,
            join[Join.xMm],
            join[Join.yMm],
            join[Join.zMm],
            join[Join.delayTicks],
            RowFlag.placed | ((join[Join.claim] >> 8) & RowFlag.moved),
          ]
        : [id, 0, 0, 0, 0, 0];
    store(rowOffset(address), row);
    reassign(address);
    evict(address);
  }
  const live = liveOf(address);
  const isOutdated = join.length < Join.WORDS;
  const parent = isOutdated ? Address.master : Math.min(join[Join.parent] & 255, Address.last);
  nonces[address] = join[Join.nonce];
  if (isTag && isOutdated) hasOutdatedTag = true;
  live.set([parent, liveOf(parent)[Live.hops] + 1, 0], Live.parent);
  live[Live.isNew] = 1;
  live[Live.health] =
    (live[Live.health] & ~(Health.silent | Health.outdated)) | (isOutdated ? Health.outdated : 0);
  markPending(address);
  pollNext(address);
  announce(address);
}

function rowIsAllowed(request: Words): boolean {
  const widestMm = Math.max(
    Math.abs(request[WriteNode.xMm]),
    Math.abs(request[WriteNode.yMm]),
    Math.abs(request[WriteNode.zMm]),
  );
  return (
    widestMm <= RowLimit.coordinateMm &&
    Math.abs(request[WriteNode.delayTicks]) <= RowLimit.delayTicks &&
    !(request[WriteNode.flags] & ~RowFlag.placed)
  );
}

function writeNode(request: Int32Array, address: number): Words {
  if (!rowIsAllowed(request)) return ack(request, Result.outOfRange, 0);
  const row = wordsAt(request.buffer, 4 * WriteNode.deviceId, Row.WORDS);
  if (!address) row[Row.deviceId] = deviceId;
  const id = row[Row.deviceId];
  const isNewHolder = id !== stored[rowOffset(address)];
  if (!id) row.fill(0);
  if (id && isNewHolder) {
    if (findRow(id, isTagAddress(address))) return ack(request, Result.badNode, 0);
    const neededUs = periodNeededForUs(address);
    if (neededUs) return ack(request, Result.noRoom, neededUs);
  }
  const reply = storeAndAck(request, rowOffset(address), row);
  if (isNewHolder) {
    reassign(address);
    seatingTicks = SEATING_TICKS;
  }
  siteChanged(!!(ownFlags() & RowFlag.moved));
  if (!address) applyOwnRow();
  if (id) rowChanged(address);
  announce(address);
  return reply;
}

/** The host retries, so a relayed request is sent once and its answer passed on as it comes. */
function relay(request: Int32Array, address: number): Words | undefined {
  if (!isCommonRequest(typeOf(request)) || request.length > Size.outboxWords) {
    return ack(request, Result.unsupported, 0);
  }
  if (address > Address.last || !isUsed(address)) return ack(request, Result.badNode, 0);
  sendOnAir(request, nonces[address]);
  return undefined;
}

const master: RoleLogic = {
  tickMs: () => (words[Word.streamFixes] && highest.tag ? STREAMING_TICK_MS : TICK_MS),
  isRunning: () => !words[Word.root],
  onAirIdle: pollUrgent,
  onSlowTick(turn) {
    if (words[Word.root]) return tendLead();
    if (turn === READINGS_TURN) judgeSelf();
    else if (turn === LEAD_TURN) tendLead();
    if (turn % TURNS_PER_TUNING === 0) words[Word.tuningIsDue] = 1;
    if (seatingTicks) {
      seatingTicks--;
    } else if (highest.tag < CAST_TAGS || hasOutdatedTag) {
      pollInTurn(turn, 1);
      checkForBump(stored[Setting.movedMm]);
    } else if (++castTicks === TICKS_PER_CAST_POLL) {
      pollInTurn(0, TICKS_PER_CAST_POLL);
      castTicks = 0;
    } else if (castTicks === 2) {
      checkForBump(stored[Setting.movedMm]);
    }
  },
  onAirMessage(message) {
    const type = typeOf(message);
    if (type >= Type.ack && message[0] & (255 << Head.request)) sendOnCable(message);
    else if (type === Type.status) takeStatus(message);
    else if (isWholeRequest(message) && type === Type.join && !words[Word.root]) admit(message);
    else if (type === Type.tuning && message.length === Word.key - Word.tuningHead)
      words.set(message, Word.tuningHead);
  },
  onRequest(request) {
    const to = addressOf(request);
    if (to && to !== Address.cable) return relay(request, to);
    const type = typeOf(request);
    const address = codeOf(request);
    if (type > Type.writeNode) return ack(request, Result.unsupported, 0);
    if (address > Address.last) return ack(request, Result.badNode, 0);
    if (type === Type.writeNode) return writeNode(request, address);
    return nodeMessage(replyHead(request, Type.node, address), address);
  },
  periodNeededUs(setting: Setting, value: number) {
    const before = stored[setting];
    stored[setting] = value;
    const neededUs = periodNeededForUs(0);
    stored[setting] = before;
    return neededUs;
  },
  onSettingChanged() {
    applyScheduleSoon();
    applyTuning();
  },
};

highest.anchor = Capacity.anchors;
highest.tag = Capacity.reporters;
updateHighest(Address.master);
applyOwnRow();
applyTuning();
siteChanged(!!(ownFlags() & RowFlag.moved));
for (let number = 1; number <= highest.anchor; number++) {
  const address = anchorAddress(number);
  if (!isUsed(address)) continue;
  judge(address, liveOf(address));
  rowChanged(address);
}
run(master);
