// The anchor: takes its address, position and slot from the master, and answers its polls. It keeps
// them in flash, and goes on with them while no master answers.
import { addressOf, Assign, Health, Type, typeOf } from '../shared/messages.js';
import { Op, Tree, Word } from '../shared/native-layout.js';
import { Row, RowFlag, Setting, Stored } from '../shared/settings.js';
import { sendOnAir } from './air.js';
import { checkForBump, isMoved, siteChanged } from './bump.js';
import {
  answerOnAir,
  isAssigned,
  leave,
  serveAs,
  suitsRole,
  takeAddress,
  tendMembership,
} from './member.js';
import { native, words, wordsAt } from './native.js';
import { peerReply } from './peer-reply.js';
import { setAntennaDelay } from './radio.js';
import { isWholeRequest, stateOf, statusReply } from './requests.js';
import type { RoleLogic } from './role.js';
import { run } from './runtime.js';
import { store, stored } from './settings.js';
import { tendTree } from './tree.js';
import { DeadBandPpb, isTrimmed, settling, trimCrystal } from './trim.js';

/** A gateway looks at its queue this often, so that a report waits little. */
const GATEWAY_TICK_MS = 5;
const TICK_MS = 20;
/** A tag that has just come into reach waits half a second at most for the solver's settings. */
const TURNS_PER_TUNING = 5;

/** Its first word is the site's mark, in place of the device id. */
const place = wordsAt(stored.buffer, 4 * Stored.place, Row.WORDS);
let siteRevision: number | undefined;
let movedLimitMm = 0;
/** Whether the next network that is found may be the one in which we had our place. */
let mayResume = true;
let searchTicks = 0;

function takePlace(): void {
  setAntennaDelay(place[Row.delayTicks]);
  words.set([place[Row.xMm], place[Row.yMm], place[Row.zMm]], Word.xMm);
  words[Word.flags] = (place[Row.flags] & ~RowFlag.moved) | (isMoved ? RowFlag.moved : 0);
}

function takeAssignment(assign: Int32Array): void {
  const row = wordsAt(assign.buffer, assign.byteOffset + 4 * Assign.deviceId, Row.WORDS);
  if (assign[Assign.siteRevision] !== siteRevision) {
    siteRevision = assign[Assign.siteRevision];
    // The master remembers a bump across restarts, and forgets it when given a new position.
    siteChanged(!!(row[Row.flags] & RowFlag.moved));
  }
  movedLimitMm = assign[Assign.movedMm];
  row[Row.deviceId] = words[Word.site];
  row[Row.flags] &= RowFlag.placed | Health.scheduled;
  store(Stored.place, row);
  takePlace();
}

function search(whom: number): void {
  leave();
  native(Op.letGo, 0, 0);
  words[Word.adopt] = whom;
  mayResume = true;
  searchTicks = 0;
}

function resume(): void {
  mayResume = false;
  if (isAssigned || !place[Row.deviceId] || place[Row.deviceId] !== words[Word.site]) return;
  // The settings outlast a change of role.
  if (!suitsRole(stored[Setting.lastAddress])) return;
  serveAs(stored[Setting.lastAddress]);
  takePlace();
}

const anchor: RoleLogic = {
  tickMs: () => (words[Word.streamFixes] && words[Word.reportSlots] ? GATEWAY_TICK_MS : TICK_MS),
  isRunning: () => isAssigned && !!(words[Word.locked] || settling),
  onSlowTick(turn) {
    if (!isTrimmed || !words[Word.locked] || turn === 8) trimCrystal(DeadBandPpb.anchor, turn);
    if (words[Word.root] === Tree.nobody) {
      // The node that was to give us the time has had its chance.
      if (words[Word.adopt] === Tree.nobody || ++searchTicks === 4) search(Tree.anybody);
      return;
    }
    // A step of the crystal would cost our children their time, so that comes first.
    if (mayResume && isTrimmed) resume();
    words[Word.mayLead] = +(isAssigned && isTrimmed);
    if (!mayResume || !place[Row.deviceId]) tendMembership(anchor);
    if (turn % 3 === 1) {
      const better = tendTree();
      if (better !== Tree.nobody) search(better);
    } else {
      checkForBump(movedLimitMm);
    }
    if (turn % TURNS_PER_TUNING === 0) words[Word.tuningIsDue] = words[Word.tuningHead];
  },
  onAirMessage(message) {
    if (!isWholeRequest(message)) return;
    const type = typeOf(message);
    const heldAddress = isAssigned && stored[Setting.lastAddress];
    if (type === Type.tuning) {
      words.set(
        wordsAt(message.buffer, message.byteOffset, Word.key - Word.tuningHead),
        Word.tuningHead,
      );
      words[Word.tuningIsDue] = 1;
    } else if (type !== Type.assign) {
      answerOnAir(anchor, message);
    } else if (takeAddress(message)) {
      // The old address may have been another board's too, and so may the echoes that came for it.
      if (addressOf(message) !== heldAddress) native(Op.relearn, 1, 0);
      takeAssignment(message);
      sendOnAir(statusReply(message, stateOf(anchor)), 0);
    }
  },
  onRequest: peerReply,
};

leave();
run(anchor);
