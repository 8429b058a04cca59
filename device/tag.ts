// The tag: listens, and needs no set-up. Only if told to report does it ever transmit.
import {
  ack,
  Assign,
  codeOf,
  Health,
  Node,
  replyHead,
  Result,
  Tuning,
  Type,
  typeOf,
  type Words,
} from '../shared/messages.js';
import { Area, Peer, Word } from '../shared/native-layout.js';
import { Address, Role } from '../shared/protocol.js';
import { Setting, settingIsAllowed } from '../shared/settings.js';
import { dropUnsent } from './air.js';
import { drainCable } from './cable.js';
import { answerOnAir, isAssigned, leave, takeAddress, tendMembership } from './member.js';
import { memory, words, wordsAt } from './native.js';
import { setPlainRate } from './plain.js';
import { isWholeRequest } from './requests.js';
import type { RoleLogic } from './role.js';
import { run } from './runtime.js';
import { stored } from './settings.js';
import { DeadBandPpb, trimCrystal } from './trim.js';

/** A tag in sync looks at its crystal only once a second, as fixes wait meanwhile. */
const TRIM_TURN = 4;

/** Time for the answer to get out when reports are turned off over the air. */
const FAREWELL_MS = 500;

/** `values` holds the solver's settings from `first` on. A wrong one is skipped. */
function tune(values: Words, first: number): void {
  for (let i = 0; i < Tuning.WORDS - Tuning.method; i++) {
    drainCable(); // all five in one go would hold a fix up for 5 ms
    const value = values[first + i];
    if (value !== words[Word.method + i] && settingIsAllowed(Setting.method + i, value)) {
      words[Word.method + i] = value;
    }
  }
}

/** The position that a fixed node has broadcast. */
function peerReply(request: Words): Words {
  const peer = wordsAt(memory, Area.peers + 4 * Peer.WORDS * codeOf(request), Peer.WORDS);
  const reply = new Int32Array(Node.WORDS);
  reply[Node.head] = replyHead(request, Type.node, codeOf(request));
  reply.set([peer[Peer.xMm], peer[Peer.yMm], peer[Peer.zMm]], Node.xMm);
  reply[Node.flags] = peer[Peer.placed];
  return reply;
}

let farewell = 0;

function stopReporting(): void {
  farewell = 0;
  if (stored[Setting.reports]) return;
  dropUnsent();
  leave();
}

const tag: RoleLogic = {
  role: Role.tag,
  leasedTickMs: 4,
  tickMs: 20,
  isRunning: () => !!words[Word.locked] && (isAssigned || !stored[Setting.reports]),
  onSlowTick(turn) {
    if (turn === TRIM_TURN || !words[Word.locked]) trimCrystal(DeadBandPpb.tag);
    if (stored[Setting.reports]) tendMembership();
  },
  onAirMessage(message) {
    if (!isWholeRequest(message)) return;
    const type = typeOf(message);
    if (type === Type.tuning) return tune(message, Tuning.method);
    if (type !== Type.assign) return answerOnAir(tag, message);
    // Its reports show that it is alive, so a tag does not answer polls.
    if (stored[Setting.reports] && takeAddress(message)) {
      words[Word.flags] = message[Assign.flags] & Health.scheduled;
    }
  },
  onRequest: (request) =>
    typeOf(request) === Type.readNode && codeOf(request) <= Address.lastAnchor
      ? peerReply(request)
      : ack(request, Result.unsupported, 0),
  onSettingChanged() {
    setPlainRate(stored[Setting.plainHz]);
    if (farewell) clearTimeout(farewell);
    farewell = setTimeout(stopReporting, FAREWELL_MS);
  },
};

leave();
tune(stored, Setting.method);
setPlainRate(stored[Setting.plainHz]);
run(tag);
