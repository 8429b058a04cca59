// Whom a tag listens to, and when. Listening is nearly all of its current.
import { Counter } from '../shared/counters.js';
import { Listen, Op, Tree, Word } from '../shared/native-layout.js';
import { Setting } from '../shared/settings.js';
import { darken } from './board.js';
import { native, words } from './native.js';
import { armPatience, NO_RIVAL, takeRival } from './policy.js';
import { stored } from './settings.js';
import { FIRST_SEARCH_TURN } from './trim.js';

/** Seconds without a network after which a tag searches only now and then. */
const EAGER_S = 5;
/** It then listens for two turns in this many seconds, and in one of five times tries its trim too. */
const SEARCH_EVERY_S = 2;
const TRIM_EVERY_S = 10;
/** Cycles beyond its own period in which a node must have been heard to be its parent. */
const RECENT_CYCLES = 8;

/** Rounds in a row without a fix that make it look for another part of the network. */
const STUCK_PERIODS = 3;

let searchS = 0;
let lastFixes = 0;
let fixlessUs = 0;

/** Call each slow tick while the tag has no network. */
export function search(turn: number): void {
  if (!turn) searchS++;
  const isSearching =
    searchS % SEARCH_EVERY_S === 0 &&
    turn >= FIRST_SEARCH_TURN - 2 &&
    (turn < FIRST_SEARCH_TURN || searchS % TRIM_EVERY_S === 0);
  words[Word.resting] = +(searchS > EAGER_S && !isSearching && !stored[Setting.alwaysListen]);
  words[Word.adopt] = Tree.anybody;
}

export function chooseParent(): void {
  const recentCycles = RECENT_CYCLES + words[Word.cyclesPerRound] * words[Word.roundEvery];
  words[Word.parents] = native(Op.nextOffer, -1, recentCycles) | (-1 << 8);
}

/** Call once a second, and when a setting has changed. */
export function chooseRate(): void {
  const roundUs = words[Word.cycleUs] * words[Word.cyclesPerRound];
  const every = (roundUs && Math.round(stored[Setting.tagPeriodUs] / roundUs)) || 1;
  words[Word.roundEvery] = every;
  words[Word.periodMs] = every > 1 ? Math.min(0xffff, Math.round((every * roundUs) / 1000)) : 0;
  words[Word.listen] = stored[Setting.alwaysListen] ? Listen.always : Listen.toFixedNodes;
}

/** Call once a second while the tag has a network. */
export function tendNetwork(): void {
  words[Word.resting] = searchS = 0;
  words[Word.adopt] = Tree.anybody;
  armPatience();
  // The tag may have walked into a part that has been cut off from ours, and keeps its own time.
  const fixes = words[Word.counters + Counter.fixes];
  fixlessUs = fixes === lastFixes ? Math.min(fixlessUs + 1e6, 1e9) : 0;
  const periodUs = words[Word.cycleUs] * words[Word.cyclesPerRound] * words[Word.roundEvery];
  const isStuck = periodUs && fixlessUs > STUCK_PERIODS * periodUs;
  const rival = takeRival();
  lastFixes = fixes;
  if (!isStuck) return;
  words[Word.listen] = Listen.always;
  if (rival === NO_RIVAL || rival >> 8 === words[Word.root]) return;
  words[Word.adopt] = rival & 255;
  native(Op.letGo, 0, 0);
}

/** Call in the turn after the LEDs were set. */
export function saveLight(): void {
  if (!stored[Setting.alwaysListen]) darken();
}
