// Trims an anchor's crystal towards the master's (report 4.1.1). The clock filter removes what is
// left, so this only has to come near; and each step costs a few beacons, so it then stays put.
import { Counter } from '../shared/counters.js';
import { Health } from '../shared/messages.js';
import { Op, Word } from '../shared/native-layout.js';
import { masterRatePpb } from './clock.js';
import { native, words } from './native.js';

// A code is worth 1 to 4 ppm, depending on the module. Assuming 3 converges for all of them, and
// no step of 4 can jump across a dead band of 5.
const PPB_PER_CODE = 3000;
const DEAD_BAND_PPB = 2500;
const HIGHEST_CODE = 31;
/** Chance per call while in the schedule, so that anchors seldom fall silent together. */
const CHANCE_IN_SERVICE = 0.05;

/** Calls within which the clock filter locks again after a step. */
const SETTLING_CALLS = 3;

/** Above 0 while a lost lock is only the last step's doing. */
export let settling = 0;

/** Call ten times a second. */
export function trimCrystal(): void {
  if (settling) settling--;
  const masterFasterPpb = masterRatePpb();
  if (!words[Word.locked] || Math.abs(masterFasterPpb) < DEAD_BAND_PPB) return;
  if (words[Word.flags] & Health.scheduled && Math.random() > CHANCE_IN_SERVICE) return;
  const code = words[Word.counters + Counter.trimCode];
  // A higher code slows the clock.
  const wanted = E.clip(Math.round(code - masterFasterPpb / PPB_PER_CODE), 0, HIGHEST_CODE) | 0;
  if (wanted === code || !native(Op.trim, wanted, 0)) return;
  words[Word.counters + Counter.trimCode] = wanted;
  settling = SETTLING_CALLS;
}
