// How an anchor or a reporting tag gets an address from the master, and keeps it.
import { anchorNumber, isTagAddress } from '../shared/address.js';
import {
  addressOf,
  Assign,
  Health,
  isCommonRequest,
  packHead,
  Type,
  typeOf,
} from '../shared/messages.js';
import { Word } from '../shared/native-layout.js';
import { Address, Role } from '../shared/protocol.js';
import { Row, Setting, Stored } from '../shared/settings.js';
import { dropUnsent, sendOnAir } from './air.js';
import { deviceId } from './board.js';
import { words } from './native.js';
import { answer, stateOf, statusReply } from './requests.js';
import type { RoleLogic } from './role.js';
import { store, stored } from './settings.js';

/**
 * Slow ticks under the master without hearing our address confirmed, after which it may be
 * another's; and more for each slot, since the master polls in turn.
 */
const LEASE_TICKS = 150;
const LEASE_TICKS_PER_SLOT = 4;
const LEASE_TICKS_PER_SLOT_WITH_TAGS = 16;
/** Beyond two of the master's rounds of its table, and from then on again and again. */
const OVERDUE_TICKS = 20;
// All boards may power up together, so each waits a random part of a window that doubles.
const FIRST_WINDOW_TICKS = 2;
const ROUTE_ATTEMPTS = 4;
const MAX_DOUBLINGS = 3;
/** Dozens of boards would swamp the master, and so would a few while reports stream. */
const MAX_DOUBLINGS_IN_CROWD = ROLE === Role.tag ? 4 : 5;
/** Those with a slot do not collide, but the master has only so much time for them. */
const WINDOW_TICKS_PER_SLOT = 0.5;

export let isAssigned = false;
/** The nonce that the master is known to have, and the master. */
let joinedNonce = 0;
let joinedSite = 0;
let offeredNonce = 0;
/** The path by which the master last heard of us. */
let toldRoute = -1;
let triedRoute = -1;
let attempts = 0;
let isWaiting = false;
let leaseTicks = 0;
/** What is left of the lease when the master seems to have lost the way to us. */
let overdueTicks = 0;
let isOverdue = false;

export function leave(): void {
  isAssigned = false;
  words[Word.flags] = words[Word.mayLead] = 0;
  words[Word.address] = Address.none;
}

/** The address is ours until the master says otherwise, or for long says nothing. */
export function serveAs(address: number): void {
  isAssigned = true;
  words[Word.address] = address;
  const reporters = words[Word.reportSlots] * words[Word.reportEvery];
  const ticksPerSlot = reporters ? LEASE_TICKS_PER_SLOT_WITH_TAGS : LEASE_TICKS_PER_SLOT;
  const slotTicks = ticksPerSlot * (words[Word.anchorSlots] + reporters);
  leaseTicks = LEASE_TICKS + slotTicks;
  overdueTicks = LEASE_TICKS - OVERDUE_TICKS + (slotTicks >> 1);
  isOverdue = false;
}

export const suitsRole = (address: number): boolean =>
  address > Address.master &&
  address <= Address.last &&
  isTagAddress(address) === (ROLE === Role.tag);

const needsToJoin = (): boolean =>
  !isAssigned || joinedNonce !== words[Word.nonce] || joinedSite !== words[Word.site];

function sendJoin(): void {
  const last = stored[Setting.lastAddress];
  attempts++;
  // The master has forgotten us, and the schedule has shrunk past our slot.
  if (ROLE === Role.anchor && anchorNumber(last) > words[Word.anchorSlots]) leave();
  // A full schedule has hardly any join slots, so every other try is made in our old slot.
  if (!isAssigned) words[Word.address] = attempts & 1 && suitsRole(last) ? last : Address.none;
  dropUnsent();
  offeredNonce = words[Word.nonce];
  // prettier-ignore
  sendOnAir([
    packHead(Type.join, 0, 0, ROLE), deviceId, offeredNonce, words[Word.parent],
    last | (words[Word.flags] << 8), words[Word.xMm], words[Word.yMm], words[Word.zMm],
    stored[Stored.place + Row.delayTicks],
  ], 0);
}

/** Relays learn the way to a node from what it sends. */
function speakUp(logic: RoleLogic): void {
  if (needsToJoin()) {
    sendJoin();
  } else if (toldRoute !== words[Word.route]) {
    if (triedRoute !== words[Word.route]) attempts = 0;
    triedRoute = words[Word.route];
    // The next poll ends this sooner. A tag's reports show the way too, and one hop needs none.
    if (ROLE === Role.tag || words[Word.hops] < 2 || ++attempts >= ROUTE_ATTEMPTS) {
      toldRoute = words[Word.route];
      attempts = 0;
    }
    sendOnAir(statusReply([0], stateOf(logic)), 0);
  }
  // Time for the answer: two ticks, and about three cycles a hop each way.
  setTimeout(() => (isWaiting = false), 200 + ((words[Word.hops] - 1) * words[Word.cycleUs]) / 160);
}

/** Call ten times a second. While the master is lost there is nobody to ask, and nothing lapses. */
export function tendMembership(logic: RoleLogic): void {
  if (words[Word.root]) return;
  if (isAssigned && --leaseTicks < 0) leave();
  if (leaseTicks < overdueTicks) {
    // Our slot may have gone to a board that drowns us. Outside the rounds, a new join costs nothing.
    if (ROLE === Role.anchor && isOverdue && !(words[Word.flags] & Health.scheduled)) leave();
    isOverdue = true;
    overdueTicks -= OVERDUE_TICKS;
    toldRoute = -1;
  }
  if (isWaiting || (!needsToJoin() && toldRoute === words[Word.route])) return;
  isWaiting = true;
  const isCrowded = ROLE === Role.tag || words[Word.anchorSlots] > Address.lastAnchor;
  const windowTicks =
    (FIRST_WINDOW_TICKS << Math.min(attempts, isCrowded ? MAX_DOUBLINGS_IN_CROWD : MAX_DOUBLINGS)) +
    (isAssigned ? WINDOW_TICKS_PER_SLOT * words[Word.anchorSlots] : 0);
  setTimeout(() => speakUp(logic), 1 + 100 * Math.random() * windowTicks);
}

/** True if the assignment is ours. One for our address and another board puts us out. */
export function takeAddress(assign: Int32Array): boolean {
  const address = addressOf(assign);
  if (assign[Assign.deviceId] !== deviceId) leave();
  if (assign[Assign.deviceId] !== deviceId || !suitsRole(address)) return false;
  if (needsToJoin()) dropUnsent();
  // Without a key the nonce is not needed. With one, this message may be from before it changed.
  joinedNonce = words[Word.keyed] ? offeredNonce : words[Word.nonce];
  joinedSite = words[Word.site];
  // An anchor's answer shows the way, and a tag's reports do.
  toldRoute = words[Word.route];
  attempts = 0;
  serveAs(address);
  store(Setting.lastAddress, [address]);
  return true;
}

/** Answers a whole request that the master has relayed. */
export function answerOnAir(logic: RoleLogic, request: Int32Array): void {
  if (isAssigned && isCommonRequest(typeOf(request))) sendOnAir(answer(logic, request), 0);
}
