// Runs a role: its timers, the routing of messages, the watchdog and the console's two entries.
// A statement costs 0.1 to 0.3 ms, and a fix waits for whatever runs before it, so the frequent
// paths are short and the slow chores take turns.
import { Counter } from '../shared/counters.js';
import { addressOf, isCommonRequest, Type, typeOf, type Words } from '../shared/messages.js';
import { Op, Word } from '../shared/native-layout.js';
import { Address, Role } from '../shared/protocol.js';
import { Setting } from '../shared/settings.js';
import { airIsIdle, takeFromAir } from './air.js';
import {
  blink,
  blinkTicks,
  deviceId,
  holdRadioInReset,
  setUpPins,
  showState,
  WATCHDOG_S,
} from './board.js';
import {
  drainCable,
  endLeaseIfOver,
  FULL_DRAIN_BYTES,
  lineAddress,
  sendOnCable,
  takeLease,
  unseal,
} from './cable.js';
import { attachInterrupt, count, entry, memoryAddress, words } from './native.js';
import { armPolicy } from './policy.js';
import { answer, applyKey, isWholeRequest, setKey, stateOf } from './requests.js';
import type { RoleLogic } from './role.js';
import { measure } from './sensors.js';
import { stored } from './settings.js';
import { checkRadio, reviveIfStalled, startRadio } from './supervisor.js';

const SLOW_TICK_MS = 100;
const OVERDUE_S = 0.15;

/** Reading the time is dear too, so only one batch in this many is timed. */
const BATCHES_PER_SAMPLE = 8;
const SLOW_TICKS_PER_SAMPLE = 3;

let logic: RoleLogic;
let tickTimer: number;
let tickMs = 0;
let batches = 0;
let slowTicks = 0;
let turn = 0;
let slowTickS = 0;

function book(sinceS: number, weight: number): void {
  words[Word.counters + Counter.scriptBusyUs] += ((getTime() - sinceS) * weight * 1e6) | 0;
}

function takeNews(): void {
  const startS = ++batches & (BATCHES_PER_SAMPLE - 1) ? 0 : getTime();
  words[Word.airNews] = 0;
  const message = takeFromAir();
  if (message) logic.onAirMessage(message);
  drainCable();
  if (airIsIdle() && ROLE === Role.master) logic.onAirIdle!();
  if (startS) book(startS, BATCHES_PER_SAMPLE);
}

/** The most frequent path of all, so the usual drain is spelt out: a call would add a quarter. */
function tick(): void {
  if (words[Word.serialNews]) {
    const bytes = entry(memoryAddress, Op.drain);
    Serial1.write(E.memoryArea(lineAddress, bytes));
    // Going on for what has arrived meanwhile would send each fix in a line of its own.
    if (bytes > FULL_DRAIN_BYTES) drainCable();
  }
  if (words[Word.airNews]) takeNews();
}

function keepPace(): void {
  const wantedMs = logic.tickMs();
  if (wantedMs === tickMs) return;
  if (tickMs) clearInterval(tickTimer);
  tickTimer = setInterval(tick, (tickMs = wantedMs));
}

function tendLease(): void {
  endLeaseIfOver(getTime());
  keepPace();
}

function showAndKick(): void {
  E.kickWatchdog();
  showState(stateOf(logic));
}

/** One for each turn; the role has the others. */
const CHORES = [checkRadio, tendLease, showAndKick, measure, null, null, tendLease, showAndKick];

function slowTick(): void {
  const startS = getTime();
  // An interval that has fallen behind makes up every call, which would only keep it behind.
  if (startS < slowTickS + SLOW_TICK_MS / 2000) return;
  slowTickS = startS;
  reviveIfStalled(startS);
  turn = (turn + 1) % 10;
  if (CHORES[turn]) {
    drainCable();
    CHORES[turn]!();
  }
  if (blinkTicks) blink();
  drainCable();
  logic.onSlowTick(turn);
  // A count that does not divide ten samples every turn in time.
  if (++slowTicks % SLOW_TICKS_PER_SAMPLE === 0) book(startS, SLOW_TICKS_PER_SAMPLE);
}

function replyTo(request: Int32Array): Words | undefined {
  const address = addressOf(request);
  if (address === Address.cable || address === words[Word.address]) {
    const type = typeOf(request);
    if (isCommonRequest(type)) return answer(logic, request);
    if (type === Type.stream) return takeLease(request);
    if (type === Type.setKey) return setKey(request);
  }
  return logic.onRequest(request);
}

/** A tag's fixes should wait least; the master's line may be full, and a reply must not wait for it. */
function onLine(text: string): void {
  const startS = getTime();
  drainCable();
  const request = unseal(text);
  const isWhole = request && isWholeRequest(request);
  if (ROLE === Role.tag) drainCable();
  const reply = isWhole && replyTo(request);
  drainCable();
  if (reply) sendOnCable(reply);
  if (ROLE === Role.tag) drainCable();
  keepPace();
  book(startS, 1);
  // Espruino runs no timer while lines keep coming, and a host may send a hundred in a row.
  if (startS < slowTickS + OVERDUE_S) return;
  slowTick();
  if (words[Word.airNews]) takeNews();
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
  words[Word.role] = ROLE;
  armPolicy();
  words[Word.deviceId] = deviceId;
  words[Word.networkId] = stored[Setting.networkId];
  applyKey();
  global.U = onLine;
  global.uwbStop = stop;
  process.on('uncaughtException', (error) => {
    count(Counter.scriptErrors);
    print('Uncaught ' + String(error));
  });
  setUpPins();
  attachInterrupt();
  startRadio();
  keepPace();
  setInterval(slowTick, SLOW_TICK_MS);
}
