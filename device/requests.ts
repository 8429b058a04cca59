// The requests that every role answers. Each can be repeated without harm.
import { isFixedAddress } from '../shared/address.js';
import { Counter } from '../shared/counters.js';
import {
  ack,
  codeOf,
  Range,
  replyHead,
  REQUEST_WORDS,
  Reset,
  Result,
  SetKey,
  State,
  TreeBit,
  Type,
  typeOf,
  Values,
  WriteSetting,
  type Words,
} from '../shared/messages.js';
import { Area, Op, Word } from '../shared/native-layout.js';
import { Role, Version } from '../shared/protocol.js';
import { RowFlag, Setting, settingIsAllowed, Stored } from '../shared/settings.js';
import { bootId, deviceId, startBlinking } from './board.js';
import { masterRatePpb, syncErrorPs } from './clock.js';
import { count, memory, native, wholeWord, words, wordsAt } from './native.js';
import type { RoleLogic } from './role.js';
import { sensors } from './sensors.js';
import { store, stored } from './settings.js';
import { radioIsFaulty } from './supervisor.js';

/** Long enough for the answer to get out, by air too. */
const RESET_DELAY_MS = 250;
/** Ranging that nobody stops ends by itself. */
const MAX_STAMPS = 3000;

const bootS = getTime();

export function stateOf(logic: RoleLogic): State {
  return radioIsFaulty ? State.radioFault : logic.isRunning() ? State.running : State.searching;
}

/** False, and counted, for a request that is unknown or too short. */
export function isWholeRequest(message: Words): boolean {
  if (typeOf(message) && message.length >= REQUEST_WORDS[typeOf(message)]) return true;
  count(Counter.unknownMessages);
  return false;
}

export function statusReply(request: Words, state: State): Words {
  return [
    replyHead(request, Type.status, state),
    deviceId,
    wholeWord(Word.xMm),
    wholeWord(Word.yMm),
    wholeWord(Word.zMm),
    // A tag is placed once it has had a fix.
    words[Word.flags] |
      (ROLE === Role.tag && words[Word.fixSigmas] ? RowFlag.placed : 0) |
      (words[Word.parent] << TreeBit.parent) |
      (words[Word.hops] << TreeBit.hops) |
      (words[Word.root] << TreeBit.root),
    sensors.millivolts,
    sensors.centiCelsius,
    syncErrorPs(),
  ];
}

/** Eight of the `length` words from `base` on; those beyond read as 0. */
function valuesReply(request: Words, source: ArrayBufferLike, base: number, length: number): Words {
  const first = codeOf(request);
  const reply = new Int32Array(Values.WORDS);
  reply[Values.head] = replyHead(request, Type.values, first);
  const taken = Math.min(Values.WORDS - 1, length - first);
  if (taken > 0) reply.set(wordsAt(source, 4 * (base + first), taken), Values.value0);
  return reply;
}

function countersReply(request: Words): Words {
  if (!codeOf(request)) {
    const heap = process.memory();
    words[Word.counters + Counter.uptimeMs] = ((getTime() - bootS) * 1000) | 0;
    words[Word.counters + Counter.variablesUsed] = heap.usage;
    words[Word.counters + Counter.variablesTotal] = heap.total;
    words[Word.counters + Counter.masterRatePpb] = masterRatePpb();
  }
  return valuesReply(request, memory, Word.counters, Counter.COUNT);
}

export function storeAndAck(request: Words, first: number, values: Words): Words {
  return ack(request, store(first, values) ? Result.ok : Result.notStored, 0);
}

function writeSetting(logic: RoleLogic, request: Words): Words {
  const setting = codeOf(request);
  const value = request[WriteSetting.value];
  if (!settingIsAllowed(setting, value)) return ack(request, Result.outOfRange, 0);
  if (ROLE === Role.master) {
    const neededUs = logic.periodNeededUs!(setting, value);
    if (neededUs) return ack(request, Result.noRoom, neededUs);
  }
  const reply = storeAndAck(request, setting, [value]);
  logic.onSettingChanged?.();
  return reply;
}

export function applyKey(): void {
  const key = wordsAt(stored.buffer, 4 * Stored.key, Stored.keyWords);
  words.set(key, Word.key);
  words[Word.keyed] = key[0] | key[1] | key[2] | key[3] ? 1 : 0;
}

export function setKey(request: Int32Array): Words {
  const reply = storeAndAck(
    request,
    Stored.key,
    wordsAt(request.buffer, 4 * SetKey.key0, Stored.keyWords),
  );
  applyKey();
  words[Word.nonce]++; // makes a member join again, so that the master has its nonce
  return reply;
}

function reboot(): void {
  E.kickWatchdog(); // it runs on through a soft reset
  E.reboot();
}

function range(request: Words): Words {
  const peer = request[Range.peer];
  if (!isFixedAddress(peer) || request[Range.count] >>> 0 > MAX_STAMPS) {
    return ack(request, Result.outOfRange, 0);
  }
  words[Word.rangePeer] = peer;
  words[Word.rangeInBursts] = codeOf(request);
  words[Word.rangeCount] = request[Range.count];
  return ack(request, Result.ok, 0);
}

function answerAsFixed(request: Words): Words {
  if (typeOf(request) === Type.range) return range(request);
  native(Op.neighbours, codeOf(request), 0);
  // The words are the first eight whatever the code, which here is an address.
  return valuesReply(request, memory, Area.message / 4 + 1 - codeOf(request), Infinity);
}

/** For a whole request that every role answers. */
export function answer(logic: RoleLogic, request: Words): Words {
  switch (typeOf(request)) {
    case Type.identify:
      return [
        replyHead(request, Type.identity, Version.serial),
        ROLE,
        Version.firmware,
        deviceId,
        bootId,
        words[Word.address],
        stateOf(logic),
        words[Word.networkId],
        words[Word.keyed],
      ];
    case Type.getStatus:
      return statusReply(request, stateOf(logic));
    case Type.readSettings:
      return valuesReply(request, stored.buffer, 0, Setting.COUNT);
    case Type.readCounters:
      return countersReply(request);
    case Type.writeSetting:
      return writeSetting(logic, request);
    case Type.reset:
      if (request[Reset.bootId] === bootId) setTimeout(reboot, RESET_DELAY_MS);
      return ack(request, Result.ok, bootId);
    case Type.blink:
      startBlinking(codeOf(request));
      return ack(request, Result.ok, 0);
    default:
      return ROLE === Role.tag ? ack(request, Result.unsupported, 0) : answerAsFixed(request);
  }
}
