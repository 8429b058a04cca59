// The serial line to the host: its lease, and messages out and in (shared/serial-line.ts).
import { Counter } from '../shared/counters.js';
import { ack, Result, Stream, StreamTiming, type Words } from '../shared/messages.js';
import { Area, Op, Size, Word } from '../shared/native-layout.js';
import { Baud, Role } from '../shared/protocol.js';
import { CRC_RESIDUE } from '../shared/serial-line.js';
import { bootId } from './board.js';
import { pullUpConsole } from './console-pin.js';
import { count, entry, memory, memoryAddress, native, words, wordsAt } from './native.js';

/** Asked for 460800 the UART runs 2.1 % fast, too much for some probes; this is 0.8 % slow. */
const NEAREST_TO_FAST = 453125;

const outgoing = wordsAt(memory, Area.message, Size.messageWords);
export const lineAddress = memoryAddress + Area.line;
let baud: number = Baud.boot;

/** 0 while no host listens. */
export let leaseEndS = 0;

/** Only a drain that is longer than this may have left messages behind. */
export const FULL_DRAIN_BYTES = Size.lineBytes / 2;
/** Enough for a full queue, and an end where more comes in than the line can carry. */
const MAX_DRAINS = 8;

/**
 * Writes the lines of messages that the C has queued, so that they do not wait for the work in hand.
 * A tag catches up first. A fixed node does not: its line may be full for good, and each call blocks.
 */
export function drainCable(): void {
  if (!words[Word.serialNews]) return;
  let left = ROLE === Role.tag ? MAX_DRAINS : 1;
  let bytes: number;
  do Serial1.write(E.memoryArea(lineAddress, (bytes = entry(memoryAddress, Op.drain))));
  while (--left && bytes > FULL_DRAIN_BYTES);
}

export function sendOnCable(message: Words): void {
  outgoing.set(message);
  Serial1.write(E.memoryArea(lineAddress, native(Op.seal, 4 * message.length, 0)));
}

/** The message in a host's line, or nothing if the line was damaged. */
export function unseal(text: string): Int32Array | undefined {
  const bytes = atob(text) as string;
  if (bytes.length >= 8 && E.CRC32(bytes) === CRC_RESIDUE) {
    return wordsAt(E.toArrayBuffer(bytes), 0, (bytes.length >> 2) - 1);
  }
  count(Counter.serialDamaged);
  return undefined;
}

function stream(wantedBaud: number, fixes: number, tdoaEvery: number): void {
  if (wantedBaud !== baud) {
    baud = wantedBaud;
    Serial1.setup(baud === Baud.fast ? NEAREST_TO_FAST : baud, { tx: D5, rx: D11 });
    pullUpConsole();
  }
  words[Word.streamFixes] = fixes;
  if (ROLE === Role.tag) words[Word.tdoaEvery] = tdoaEvery;
}

export function endLeaseIfOver(nowS: number): void {
  if (!leaseEndS || nowS < leaseEndS) return;
  leaseEndS = 0;
  stream(Baud.boot, 0, 0);
}

export function takeLease(request: Words): Words {
  const leaseMs = request[Stream.leaseMs];
  const wantedBaud = leaseMs ? request[Stream.baud] : Baud.boot;
  const isKnownBaud = wantedBaud === Baud.boot || wantedBaud === Baud.fast;
  if (!isKnownBaud || leaseMs >>> 0 > StreamTiming.longestLeaseMs) {
    return ack(request, Result.outOfRange, bootId);
  }
  leaseEndS = leaseMs && getTime() + leaseMs / 1000;
  const fixes = leaseMs && request[Stream.fixes];
  const tdoaEvery = leaseMs && request[Stream.tdoaEvery];
  if (wantedBaud === baud) {
    stream(baud, fixes, tdoaEvery);
  } else {
    // The answer must leave at the old rate, with nothing queued behind it.
    stream(baud, 0, 0);
    setTimeout(() => stream(wantedBaud, fixes, tdoaEvery), StreamTiming.switchMs);
  }
  return ack(request, Result.ok, bootId);
}
