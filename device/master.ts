// The master: keeps the table and the schedule, admits nodes, and relays between host and air.
import { Counter } from '../shared/counters.js';
import {
  ack,
  addressOf,
  codeOf,
  Head,
  Health,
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
import { sendOnCable } from './cable.js';
import { takeReadings } from './health.js';
import { count, words, wordsAt } from './native.js';
import { announce, pollInTurn, pollSoon, pollUrgent, rowChanged, takeStatus } from './polling.js';
import { setAntennaDelay } from './radio.js';
import { isWholeRequest, storeAndAck } from './requests.js';
import type { RoleLogic } from './role.js';
import { run } from './runtime.js';
import { sensors } from './sensors.js';
import { store, stored } from './settings.js';
import {
  applySchedule,
  findRow,
  highest,
  isUsed,
  Live,
  liveOf,
  markPending,
  nodeMessage,
  periodNeededForUs,
  rowOf,
  rowOffset,
  updateHighest,
} from './table.js';

const READINGS_TURN = 4;

function applyOwnRow(): void {
  const row = rowOf(Address.master);
  row[Row.deviceId] = deviceId;
  const scheduled = row[Row.flags] && Health.scheduled;
  words.set([row[Row.xMm], row[Row.yMm], row[Row.zMm], row[Row.flags] | scheduled], Word.xMm);
  setAntennaDelay(row[Row.delayTicks]);
  const live = liveOf(Address.master);
  live[Live.health] = (live[Live.health] & ~Health.scheduled) | scheduled;
}

/** The row has a new holder, or none. */
function reassign(address: number): void {
  liveOf(address).fill(0);
  updateHighest(address);
  applySchedule();
}

function admit(join: Int32Array): void {
  const id = join[Join.deviceId];
  const isTag = codeOf(join) === Role.tag;
  let address = id && findRow(id, isTag);
  if (!address) {
    address = id && findRow(0, isTag);
    if (!address || periodNeededForUs(address)) return count(Counter.joinsRefused);
    store(rowOffset(address), [id, 0, 0, 0, 0, 0]);
    reassign(address);
  }
  const live = liveOf(address);
  live[Live.nonce] = join[Join.nonce];
  live[Live.misses] = 0;
  live[Live.health] &= ~Health.silent;
  markPending(address);
  pollSoon(address);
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
    if (findRow(id, address >= Address.firstTag)) return ack(request, Result.badNode, 0);
    const neededUs = periodNeededForUs(address);
    if (neededUs) return ack(request, Result.noRoom, neededUs);
  }
  const reply = storeAndAck(request, rowOffset(address), row);
  if (isNewHolder) reassign(address);
  if (!address) applyOwnRow();
  if (id) rowChanged(address);
  announce(address);
  return reply;
}

/** The host retries, so a relayed request is sent once and its answer passed on as it comes. */
function relay(request: Int32Array, address: number): Words | undefined {
  if (typeOf(request) > Type.range || request.length > Size.outboxWords) {
    return ack(request, Result.unsupported, 0);
  }
  if (address > Address.lastTag || !isUsed(address)) return ack(request, Result.badNode, 0);
  sendOnAir(request, address, liveOf(address)[Live.nonce]);
  return undefined;
}

const master: RoleLogic = {
  role: Role.master,
  leasedTickMs: 10,
  tickMs: 10,
  isRunning: () => !!words[Word.active],
  onAirIdle: pollUrgent,
  onSlowTick(turn) {
    pollInTurn(turn);
    if (turn === READINGS_TURN)
      takeReadings(liveOf(Address.master), sensors.millivolts, sensors.centiCelsius);
  },
  onAirMessage(message) {
    const type = typeOf(message);
    if (type >= Type.ack && message[0] & (255 << Head.request)) sendOnCable(message);
    else if (type === Type.status) takeStatus(message);
    else if (isWholeRequest(message) && type === Type.join) admit(message);
  },
  onRequest(request) {
    const to = addressOf(request);
    if (to && to !== Address.cable) return relay(request, to);
    const type = typeOf(request);
    const address = codeOf(request);
    if (type > Type.writeNode) return ack(request, Result.unsupported, 0);
    if (address > Address.lastTag) return ack(request, Result.badNode, 0);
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
    applySchedule();
    pollSoon(Address.master);
  },
};

updateHighest(0);
applyOwnRow();
applySchedule();
for (let address = 1; address <= highest.anchor; address++)
  if (isUsed(address)) rowChanged(address);
run(master);
