// The anchor: takes its address, position and slot from the master, and answers its polls.
import { ack, Assign, Health, Result, Type, typeOf } from '../shared/messages.js';
import { Word } from '../shared/native-layout.js';
import { Address, Role } from '../shared/protocol.js';
import { RowFlag } from '../shared/settings.js';
import { sendOnAir } from './air.js';
import { checkForBump, isMoved, siteChanged } from './bump.js';
import { answerOnAir, isAssigned, leave, takeAddress, tendMembership } from './member.js';
import { words } from './native.js';
import { setAntennaDelay } from './radio.js';
import { isWholeRequest, stateOf, statusReply } from './requests.js';
import type { RoleLogic } from './role.js';
import { run } from './runtime.js';
import { DeadBandPpb, settling, trimCrystal } from './trim.js';

const BUMP_CHECK_TURN = 5;

let siteRevision: number | undefined;
let movedLimitMm = 0;

function takePlace(assign: Int32Array): void {
  const flags = assign[Assign.flags];
  if (assign[Assign.siteRevision] !== siteRevision) {
    siteRevision = assign[Assign.siteRevision];
    // The master remembers a bump across restarts, and forgets it when given a new position.
    siteChanged(!!(flags & RowFlag.moved));
    words[Word.echoes] = 0;
  }
  setAntennaDelay(assign[Assign.delayTicks]);
  words.set([assign[Assign.xMm], assign[Assign.yMm], assign[Assign.zMm]], Word.xMm);
  movedLimitMm = assign[Assign.movedMm];
  words[Word.flags] = (flags & (RowFlag.placed | Health.scheduled)) | (isMoved ? RowFlag.moved : 0);
}

const anchor: RoleLogic = {
  role: Role.anchor,
  leasedTickMs: 20,
  tickMs: 20,
  isRunning: () => isAssigned && !!(words[Word.locked] || settling),
  onSlowTick(turn) {
    tendMembership();
    trimCrystal(DeadBandPpb.anchor);
    if (turn === BUMP_CHECK_TURN) checkForBump(movedLimitMm);
  },
  onAirMessage(message) {
    if (!isWholeRequest(message)) return;
    if (typeOf(message) !== Type.assign) return answerOnAir(anchor, message);
    if (!takeAddress(message)) return;
    takePlace(message);
    sendOnAir(statusReply(message, stateOf(anchor)), Address.master, 0);
  },
  onRequest: (request) => ack(request, Result.unsupported, 0),
};

leave();
run(anchor);
