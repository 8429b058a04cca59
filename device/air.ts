// Messages to and from the air. The C sends one at a time, in this node's own slot.
import { Counter } from '../shared/counters.js';
import type { Words } from '../shared/messages.js';
import { Area, Size, Word } from '../shared/native-layout.js';
import { Role } from '../shared/protocol.js';
import { count, memory, words, wordsAt } from './native.js';

const MAX_WAITING = 8;

const outbox = wordsAt(memory, Area.outbox, Size.outboxWords);
const taken = new Int32Array(Size.inboxWords);
let waiting: [message: Words, nonce: number][] = [];

function post(message: Words, nonce: number): void {
  outbox.set(message);
  if (ROLE === Role.master) words[Word.outboxNonce] = nonce;
  words[Word.outboxBytes] = 4 * message.length;
}

/** The master's go to the node in their head, whose `nonce` they need; the others' to the master. */
export function sendOnAir(message: Words, nonce: number): void {
  if (!words[Word.outboxBytes] && !waiting.length) post(message, nonce);
  else if (waiting.length < MAX_WAITING) waiting.push([message, nonce]);
  else count(Counter.outboxFull);
}

/** Hands the C the next waiting message if it can take one. True if there was none to hand. */
export function airIsIdle(): boolean {
  if (words[Word.outboxBytes]) return false;
  const next = waiting.shift();
  if (next) post(next[0], next[1]);
  return !next;
}

export function dropUnsent(): void {
  waiting = [];
  words[Word.outboxBytes] = 0;
}

/** The oldest message that has come in, if any. It is valid until the next call. */
export function takeFromAir(): Int32Array | undefined {
  const tail = words[Word.inboxTail];
  if (tail === words[Word.inboxHead]) return undefined;
  const entry = wordsAt(memory, Area.inbox + 4 * Size.inboxWords * tail, Size.inboxWords);
  taken.set(entry);
  words[Word.inboxTail] = (tail + 1) % Size.inboxEntries;
  if (words[Word.inboxTail] !== words[Word.inboxHead]) words[Word.airNews] = 1;
  return wordsAt(taken.buffer, 4, taken[0] >> 2);
}
