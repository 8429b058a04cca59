// The tag: listens, and needs no set-up. Only if told to report does it ever transmit.
import {
  Assign,
  codeOf,
  Health,
  packHead,
  Tuning,
  Type,
  typeOf,
  type Words,
} from '../shared/messages.js';
import { Tree, Word } from '../shared/native-layout.js';
import { Address } from '../shared/protocol.js';
import { Setting, settingIsAllowed } from '../shared/settings.js';
import { dropUnsent, sendOnAir } from './air.js';
import { drainCable, leaseEndS } from './cable.js';
import { chooseParent, chooseRate, saveLight, search, tendNetwork } from './listening.js';
import { answerOnAir, isAssigned, leave, takeAddress, tendMembership } from './member.js';
import { words } from './native.js';
import { peerReply } from './peer-reply.js';
import { setPlainRate } from './plain.js';
import { isWholeRequest, stateOf, statusReply } from './requests.js';
import type { RoleLogic } from './role.js';
import { run } from './runtime.js';
import { stored } from './settings.js';
import { DeadBandPpb, isTrimmed, trimCrystal } from './trim.js';

const LEASED_TICK_MS = 4;
const TICK_MS = 50;

/** A tag in sync looks at its crystal only once a second, as fixes wait meanwhile. */
const TRIM_TURN = 4;

/** One for each turn, where the runtime has little to do. */
// prettier-ignore
const CHORES = [tendNetwork, chooseParent, null, saveLight, null, chooseRate, chooseParent, null, saveLight, chooseRate];

/** Time for the answer to get out when reports are turned off over the air. */
const FAREWELL_MS = 500;

/** `values` holds the solver's settings from `first` on. A wrong one is skipped. */
function tune(values: Words, first: number, side: number): void {
  if (settingIsAllowed(Setting.side, side))
    words[Word.tuningHead] = packHead(Type.tuning, 0, Address.broadcast, side);
  for (let i = 0; i < Tuning.WORDS - Tuning.method; i++) {
    drainCable(); // all five in one go would hold a fix up for 5 ms
    const value = values[first + i];
    if (value !== words[Word.method + i] && settingIsAllowed(Setting.method + i, value)) {
      words[Word.method + i] = value;
    }
  }
}

let farewell = 0;

function stopReporting(): void {
  farewell = 0;
  if (stored[Setting.reports]) return;
  dropUnsent();
  leave();
}

const tag: RoleLogic = {
  tickMs: () => (leaseEndS ? LEASED_TICK_MS : TICK_MS),
  isRunning: () => !!words[Word.locked] && (isAssigned || !stored[Setting.reports]),
  onSlowTick(turn) {
    if (turn === TRIM_TURN || !isTrimmed || !words[Word.locked]) trimCrystal(DeadBandPpb.tag, turn);
    if (words[Word.root] === Tree.nobody) return search(turn);
    CHORES[turn]?.();
    if (stored[Setting.reports]) tendMembership(tag);
  },
  onAirMessage(message) {
    if (!isWholeRequest(message)) return;
    const type = typeOf(message);
    if (type === Type.tuning) return tune(message, Tuning.method, codeOf(message));
    if (type !== Type.assign) return answerOnAir(tag, message);
    if (!stored[Setting.reports] || !takeAddress(message)) return;
    words[Word.flags] = message[Assign.flags] & Health.scheduled;
    // An answer displaces a report, so the master asks for one only if it has had none.
    if (message[Assign.flags] & Health.silent) sendOnAir(statusReply(message, stateOf(tag)), 0);
  },
  onRequest: peerReply,
  onSettingChanged() {
    chooseRate();
    setPlainRate(stored[Setting.plainHz]);
    if (farewell) clearTimeout(farewell);
    farewell = setTimeout(stopReporting, FAREWELL_MS);
  },
};

leave();
tune(stored, Setting.method, stored[Setting.side]);
chooseRate();
setPlainRate(stored[Setting.plainHz]);
run(tag);
