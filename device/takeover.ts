// How the master comes to keep the time. It listens first: if anchors have carried the time on
// without it, it follows them until it has measured the way, and then takes over from there.
import { Capacity } from '../shared/address.js';
import { packHead, Type } from '../shared/messages.js';
import { Op, Tree, Word } from '../shared/native-layout.js';
import { Address } from '../shared/protocol.js';
import { Timing } from '../shared/schedule.js';
import { Row, Setting, Stored } from '../shared/settings.js';
import { native, words, wordsAt } from './native.js';
import { armPatience, NO_RIVAL, takeRival } from './policy.js';
import { store, stored } from './settings.js';
import { applyScheduleSoon, highest, inherited, planCycles } from './table.js';

// In slow ticks.
/** Long enough for a root's briefing at the longest cycle. */
const LISTEN_TICKS = 2;
/** Anchors that name a master may be about to notice that it was this one, and is gone. */
const RIVAL_TICKS = 6;
/** For the filter, the echoes and the tuning. */
const FOLLOW_TICKS = 12;
const LOCKING_TICKS = 6;
/** The master may have been carried elsewhere. It sends one echo a cycle, and two correct a range. */
const ECHOES_PER_ANCHOR = 3;
/** A time on which the clock never locks, such as a recording's, is given up for a new one. */
const LONGEST_WAIT_TICKS = 60;
const INHERIT_MS = 60_000;
const SHORTEST_REPORT_PERIOD_US = 10_000;
const TUNING_SETTINGS = Setting.heightMm - Setting.method + 1;

let listenedTicks = 0;
let followedTicks = 0;
let waitedTicks = 0;

export function applyTuning(): void {
  words[Word.tuningHead] = packHead(Type.tuning, 0, Address.broadcast, stored[Setting.side]);
  words.set(wordsAt(stored.buffer, 4 * Setting.method, TUNING_SETTINGS), Word.method);
  words[Word.tuningIsDue] = +!words[Word.root];
}

function endInheritance(): void {
  inherited.anchor = inherited.tag = 0;
  applyScheduleSoon();
}

/** A master with an empty table would stop the network that it has found, so it goes on as found. */
function inherit(): void {
  const cycleUs = words[Word.cycleUs];
  const cyclesPerRound = words[Word.cyclesPerRound];
  const slotUs = words[Word.slotUs];
  // prettier-ignore
  store(Setting.periodUs, [
    cycleUs * (cyclesPerRound || 1), slotUs > Timing.usualSlotUs ? slotUs : 0, 0,
    Math.max(SHORTEST_REPORT_PERIOD_US, cycleUs * words[Word.reportEvery]), cyclesPerRound && 1,
  ]);
  store(Setting.method, wordsAt(words.buffer, 4 * Word.method, TUNING_SETTINGS));
  store(Setting.side, [words[Word.tuningHead] >> 24]);
  inherited.anchor = words[Word.anchorSlots];
  inherited.tag = Math.min(Capacity.reporters, words[Word.reportSlots] * words[Word.reportEvery]);
  setTimeout(endInheritance, INHERIT_MS);
}

function lead(isNewTime: boolean): void {
  if (isNewTime) {
    words[Word.adopt] = Tree.nobody;
    words[Word.cycle] = words[Word.nonce];
    words[Word.cyclesPerRound] = 0;
    planCycles();
  }
  // From here on no parent's briefing overwrites what follows.
  if (!isNewTime) native(Op.lead, 0, 0);
  // What was signed for the old session must die with it. Without a key it stays, for the first
  // release's tags take another session for another master.
  if (isNewTime || words[Word.keyed]) words[Word.session] = E.hwRand();
  if (!isNewTime && !highest.anchor) inherit();
  // The mark by which anchors know that the place in their flash is from this table.
  const mark = Stored.place + Row.deviceId;
  store(mark, [stored[mark] || 1 + ((E.hwRand() >>> 1) % 255)]);
  words[Word.site] = stored[mark];
  // A new route makes every node show the way to itself.
  words[Word.route] = E.hwRand();
  if (isNewTime) native(Op.lead, 0, 0);
  else planCycles();
  applyTuning();
  listenedTicks = followedTicks = waitedTicks = 0;
}

/** Call each slow tick while the master does not lead, and once a second while it does. */
export function tendLead(): void {
  const root = words[Word.root];
  if (!words[Word.active]) return;
  if (root === Address.master) {
    // Where anchors keep a time of their own and none keeps ours, we are the ones who were lost.
    const rivalRoot = takeRival() >> 8;
    if (!words[Word.isFollowed] && rivalRoot && rivalRoot < Tree.nobody) native(Op.letGo, 0, 0);
    words[Word.isFollowed] = 0;
  } else if (!words[Word.locked] && ++waitedTicks > LONGEST_WAIT_TICKS) {
    words[Word.adopt] = Tree.nobody;
    native(Op.letGo, 0, 0);
    lead(true);
  } else if (root === Tree.nobody) {
    words[Word.adopt] = Tree.anybody;
    followedTicks = 0;
    if (++listenedTicks > (words[Word.rival] === NO_RIVAL ? LISTEN_TICKS : RIVAL_TICKS)) lead(true);
  } else {
    armPatience();
    listenedTicks = 0;
    const echoTicks = (ECHOES_PER_ANCHOR * words[Word.anchorSlots] * words[Word.cycleUs]) / 100_000;
    const isDue = ++followedTicks > Math.max(FOLLOW_TICKS, LOCKING_TICKS + echoTicks);
    if (isDue && words[Word.locked]) lead(false);
  }
}
