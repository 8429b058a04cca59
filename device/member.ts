// How an anchor or a reporting tag gets an address from the master, and keeps it.
import { addressOf, Assign, packHead, Type, typeOf } from '../shared/messages.js';
import { Filter, Word } from '../shared/native-layout.js';
import { Address, Role } from '../shared/protocol.js';
import { Setting } from '../shared/settings.js';
import { dropUnsent, sendOnAir } from './air.js';
import { deviceId } from './board.js';
import { words } from './native.js';
import { answer } from './requests.js';
import type { RoleLogic } from './role.js';
import { store, stored } from './settings.js';

/** Slow ticks in sync without hearing our address confirmed, after which it may be another's. */
const ADDRESS_LEASE_TICKS = 150;
// All boards may power up together, so each waits a random part of a window that doubles.
const FIRST_WINDOW_MS = 200;
const MAX_DOUBLINGS = 3;
const ANSWER_TICKS = 2;

export let isAssigned = false;
/** The nonce that the master is known to have. */
let joinedNonce = 0;
let offeredNonce = 0;
let attempts = 0;
let ticksToWait = 0;
let leaseTicks = 0;

export function leave(): void {
  isAssigned = false;
  words[Word.flags] = 0;
  words[Word.address] = Address.none;
}

function suitsRole(address: number): boolean {
  return words[Word.role] === Role.tag
    ? address >= Address.firstTag && address <= Address.lastTag
    : address > Address.master && address <= Address.lastAnchor;
}

const needsToJoin = (): boolean => !isAssigned || joinedNonce !== words[Word.nonce];

function sendJoin(): void {
  ticksToWait = ANSWER_TICKS;
  if (!needsToJoin()) return;
  // After the master restarts we keep our slot, and go on sending beacons, for two tries.
  if (++attempts > 2 || !isAssigned) {
    leave();
    // A full schedule has hardly any join slots, so every other try is made in our old slot.
    const last = stored[Setting.lastAddress];
    if (attempts & 1 && suitsRole(last)) words[Word.address] = last;
  }
  dropUnsent();
  const head = packHead(Type.join, 0, Address.none, words[Word.role]);
  offeredNonce = words[Word.nonce];
  sendOnAir([head, deviceId, offeredNonce], Address.master, 0);
}

/** Call ten times a second. */
export function tendMembership(): void {
  if (!words[Filter.accepted]) return;
  if (isAssigned && --leaseTicks < 0) leave();
  if (!needsToJoin() || --ticksToWait > 0) return;
  ticksToWait = Infinity;
  setTimeout(sendJoin, 1 + Math.random() * (FIRST_WINDOW_MS << Math.min(attempts, MAX_DOUBLINGS)));
}

/** True if the assignment is ours. One for our address and another board puts us out. */
export function takeAddress(assign: Int32Array): boolean {
  const address = addressOf(assign);
  if (assign[Assign.deviceId] !== deviceId) leave();
  if (assign[Assign.deviceId] !== deviceId || !suitsRole(address)) return false;
  if (needsToJoin()) dropUnsent();
  isAssigned = true;
  // Without a key the nonce is not needed. With one, this message may be from before it changed.
  joinedNonce = words[Word.keyed] ? offeredNonce : words[Word.nonce];
  attempts = 0;
  leaseTicks = ADDRESS_LEASE_TICKS;
  words[Word.address] = address;
  store(Setting.lastAddress, [address]);
  return true;
}

/** Answers a whole request that the master has relayed. */
export function answerOnAir(logic: RoleLogic, request: Int32Array): void {
  if (isAssigned && typeOf(request) <= Type.range)
    sendOnAir(answer(logic, request), Address.master, 0);
}
