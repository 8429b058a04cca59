// Keeps the radio alive: starts it, notices when it has stalled or lost its set-up, starts it again.
import { Counter } from '../shared/counters.js';
import { Op, Word } from '../shared/native-layout.js';
import { Setting } from '../shared/settings.js';
import { count, native, words } from './native.js';
import { radioIsConfigured, setUpRadio } from './radio.js';
import { measure } from './sensors.js';
import { stored } from './settings.js';

/** Bad stamps and stalls since the last sound frame that mean the microcode is gone. */
const HOPELESS_FAILURES = 8;
/** A healthy radio interrupts every 60 ms even on a silent channel. */
const STALL_S = 0.08;

// The code stays as it was at boot, like the network id, so that a whole network can be given new
// ones over the air before any board moves.
const preambleCode = stored[Setting.preambleCode];

export let radioIsFaulty = false;
let isStarting = false;
let lastInterrupts = 0;
let aliveAtS = 0;
let lastReceived = 0;
let lastFailures = 0;

function started(ready: boolean): void {
  isStarting = false;
  if (ready === radioIsFaulty) {
    print(
      ready ? 'uwb: the radio answers again' : 'uwb: the DW1000 radio does not answer; retrying',
    );
  }
  radioIsFaulty = !ready;
  if (!ready) return;
  // A new time's first cycle is the master's nonce; 30 bits leave it room to count.
  words[Word.nonce] = E.hwRand() >>> 2;
  count(Counter.radioStarts);
  native(Op.start, 0, 0);
  aliveAtS = getTime();
  measure();
}

export function startRadio(): void {
  isStarting = true;
  setUpRadio(preambleCode, started);
}

function hasLostItsStamps(): boolean {
  const received = words[Word.counters + Counter.framesReceived];
  const failures = words[Word.counters + Counter.badStamps] + words[Word.counters + Counter.stalls];
  const isLost = received === lastReceived && failures - lastFailures > HOPELESS_FAILURES;
  if (isLost || received !== lastReceived) lastFailures = failures;
  lastReceived = received;
  return isLost;
}

/** Call about once a second. */
export function checkRadio(): void {
  if (isStarting) return;
  if (!words[Word.active] || !radioIsConfigured() || hasLostItsStamps()) startRadio();
}

/** Call ten times a second. This is the time-out for a send that never ends, too. */
export function reviveIfStalled(nowS: number): void {
  if (words[Word.counters + Counter.interrupts] !== lastInterrupts) {
    lastInterrupts = words[Word.counters + Counter.interrupts];
    aliveAtS = nowS;
  } else if (nowS - aliveAtS > STALL_S && !radioIsFaulty) {
    checkRadio();
    if (isStarting) return;
    count(Counter.stalls);
    native(Op.revive, 0, 0);
    aliveAtS = nowS;
  }
}
