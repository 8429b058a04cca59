// Trims the crystal towards the master's (report 4.1.1). The clock filter removes what is left, so
// this only has to come near; and each step costs a few cycles, so it then stays put.
import { Counter } from '../shared/counters.js';
import { Op, Tree, Word } from '../shared/native-layout.js';
import { masterRatePpb } from './clock.js';
import { native, words } from './native.js';
import { factory } from './radio.js';

/** How near is near enough. */
export enum DeadBandPpb {
  /** No step of 4 ppm can jump across it. */
  anchor = 2500,
  /** A step costs a tag fixes, so it keeps only within the 40 ppm that a receiver tolerates. */
  tag = 35_000,
}

// A code is worth 1 to 4 ppm, depending on the module. Assuming 3 converges for all of them.
const PPB_PER_CODE = 3000;
const HIGHEST_CODE = 31;
/** Chance each second while in service, so that anchors seldom fall silent together. */
const CHANCE_IN_SERVICE = 0.4;
/** Calls within which the clock filter locks again after a step. */
const SETTLING_CALLS = 3;
/** A master that powers up with this board is on the air by then, so no search is needed. */
const CALM_CALLS = 12;
export const FIRST_SEARCH_TURN = 6;

/** Above 0 while a lost lock is only the last step's doing. */
export let settling = 0;
/** The radio's start in which the clock last locked. A start brings the factory's code back. */
let lockedInStart = 0;
let searchCalls = 0;
/** False from a start of the radio until the crystal has first been near enough. */
export let isTrimmed = false;

function setCode(code: number): void {
  if (code === words[Word.counters + Counter.trimCode] || !native(Op.trim, code, 0)) return;
  words[Word.counters + Counter.trimCode] = code;
}

/**
 * A crystal that is too far from the master's hears nothing to trim by. So a board that has never
 * heard one tries both ends of the range, in the last four turns of each second.
 */
function search(turn: number): void {
  isTrimmed = false;
  if (words[Word.root] !== Tree.nobody || !words[Word.active] || ++searchCalls < CALM_CALLS) return;
  setCode(
    turn < FIRST_SEARCH_TURN ? factory.trimCode : turn < FIRST_SEARCH_TURN + 2 ? 1 : HIGHEST_CODE,
  );
}

/** Call each slow tick, at least while the clock is not locked. */
export function trimCrystal(deadBandPpb: DeadBandPpb, turn: number): void {
  if (settling) settling--;
  const start = words[Word.counters + Counter.radioStarts];
  if (!words[Word.locked]) return start === lockedInStart ? undefined : search(turn);
  const masterFasterPpb = masterRatePpb();
  if (start !== lockedInStart) words[Word.counters + Counter.untrimmedRatePpb] = masterFasterPpb;
  lockedInStart = start;
  // A root has nobody to get the time back from.
  const mustWait = words[Word.mayLead] && (!words[Word.hops] || Math.random() > CHANCE_IN_SERVICE);
  // A search's code must not be left at the edge of what the receiver tolerates.
  const isOffFactory = !isTrimmed && words[Word.counters + Counter.trimCode] !== factory.trimCode;
  if (Math.abs(masterFasterPpb) > (isOffFactory ? DeadBandPpb.anchor : deadBandPpb) && !mustWait) {
    // A higher code slows the clock.
    const code = words[Word.counters + Counter.trimCode] - masterFasterPpb / PPB_PER_CODE;
    setCode(E.clip(Math.round(code), 0, HIGHEST_CODE) | 0);
  }
  if (words[Word.locked]) isTrimmed = true;
  else settling = SETTLING_CALLS;
}
