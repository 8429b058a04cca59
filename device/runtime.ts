// Runs a role: its timers, the routing of messages, the watchdog and the console's two entries.
import { Counter } from '../shared/counters.js';
import { addressOf, State, Type, typeOf, type Words } from '../shared/messages.js';
import { Word } from '../shared/native-layout.js';
import { Address } from '../shared/protocol.js';
import { Setting } from '../shared/settings.js';
import { airIsIdle, takeFromAir } from './air.js';
import { deviceId, holdRadioInReset, setUpPins, showState } from './board.js';
import { drainCable, endLeaseIfOver, leaseEndS, sendOnCable, takeLease, unseal } from './cable.js';
import { attachInterrupt, count, words } from './native.js';
import { answer, applyKey, isWholeRequest, setKey, stateOf } from './requests.js';
import type { RoleLogic } from './role.js';
import { stored } from './settings.js';
import { startRadio, superviseRadio } from './supervisor.js';

const SLOW_TICK_MS = 100;
const WATCHDOG_S = 5;
/** Reading the time costs as much as an idle tick, so only one in this many is timed. */
const TICKS_PER_SAMPLE = 8;

let logic: RoleLogic;
let tickTimer: number;
let tickMs = 0;
let ticks = 0;
let turn = 0;
let shownState = State.searching;

function book(sinceS: number, weight: number): void {
  words[Word.counters + Counter.scriptBusyUs] += ((getTime() - sinceS) * weight * 1e6) | 0;
}

function tick(): void {
  const startS = ++ticks & (TICKS_PER_SAMPLE - 1) ? 0 : getTime();
  if (words[Word.serialHead] !== words[Word.serialTail]) drainCable();
  if (words[Word.inboxHead] !== words[Word.inboxTail]) takeFromAir(logic.onAirMessage);
  if (airIsIdle() && logic.onAirIdle) logic.onAirIdle();
  if (startS) book(startS, TICKS_PER_SAMPLE);
}

function keepPace(): void {
  const wantedMs = leaseEndS ? logic.leasedTickMs : logic.tickMs;
  if (wantedMs === tickMs) return;
  if (tickMs) clearInterval(tickTimer);
  tickTimer = setInterval(tick, (tickMs = wantedMs));
}

function slowTick(): void {
  const startS = getTime();
  E.kickWatchdog();
  turn = (turn + 1) % 10;
  superviseRadio(!turn);
  drainCable();
  endLeaseIfOver(startS);
  keepPace();
  logic.onSlowTick(turn);
  const state = stateOf(logic);
  if (state !== shownState) showState((shownState = state));
  book(startS, 1);
}

function replyTo(request: Int32Array): Words | undefined {
  const address = addressOf(request);
  if (address === Address.cable || address === words[Word.address]) {
    const type = typeOf(request);
    if (type <= Type.range) return answer(logic, request);
    if (type === Type.stream) return takeLease(request);
    if (type === Type.setKey) return setKey(request);
  }
  return logic.onRequest(request);
}

function onLine(text: string): void {
  const startS = getTime();
  drainCable();
  const request = unseal(text);
  const reply = request && isWholeRequest(request) && replyTo(request);
  if (reply) sendOnCable(reply);
  book(startS, 1);
}

/** Leaves the console alone with the board, for an upload or for experiments. */
function stop(): void {
  words[Word.active] = 0;
  clearWatch();
  holdRadioInReset(true);
  clearInterval();
  E.enableWatchdog(WATCHDOG_S, true);
}

export function run(roleLogic: RoleLogic): void {
  logic = roleLogic;
  words[Word.role] = logic.role;
  words[Word.deviceId] = deviceId;
  words[Word.networkId] = stored[Setting.networkId];
  applyKey();
  global.U = onLine;
  global.uwbStop = stop;
  process.on('uncaughtException', (error) => {
    count(Counter.scriptErrors);
    print('Uncaught ' + error);
  });
  setUpPins();
  attachInterrupt();
  startRadio();
  keepPace();
  setInterval(slowTick, SLOW_TICK_MS);
  E.enableWatchdog(WATCHDOG_S, false);
}
