// Messages as objects with named fields, derived from the word lists that the boards index.
import { readSigned, writeInteger } from './bytes.js';
import { decodeFixes, encodeFixes, type FixesMessage } from './fix-batch.js';
import { decodeFix, encodeFix, type FixMessage } from './fix.js';
import * as words from './messages.js';
import { decodeTdoa, encodeTdoa, type TdoaMessage } from './tdoa.js';

const LAYOUTS = {
  identify: words.Bare,
  getStatus: words.Bare,
  readSettings: words.Bare,
  readCounters: words.Bare,
  writeSetting: words.WriteSetting,
  reset: words.Reset,
  range: words.Range,
  stream: words.Stream,
  setKey: words.SetKey,
  readNode: words.Bare,
  writeNode: words.WriteNode,
  join: words.Join,
  assign: words.Assign,
  tuning: words.Tuning,
  blink: words.Bare,
  readNeighbours: words.Bare,
  ack: words.Ack,
  identity: words.Identity,
  status: words.Status,
  values: words.Values,
  node: words.Node,
  stamps: words.Stamps,
};

export type WordKind = keyof typeof LAYOUTS;

/** Words that the first release does not send. A message has all of them or none. */
const APPENDED = {
  join: ['parent', 'claim', 'xMm', 'yMm', 'zMm', 'delayTicks'],
  node: ['parent', 'hops'],
} as const;

type Appended<Kind> = Kind extends keyof typeof APPENDED ? (typeof APPENDED)[Kind][number] : never;

/** The words after the head, as signed 32-bit integers. */
export type Fields<Kind extends WordKind> = Record<
  Exclude<keyof (typeof LAYOUTS)[Kind], 'head' | 'WORDS' | number | Appended<Kind>>,
  number
> & { [Name in Appended<Kind>]?: number };

export type WordMessage<Kind extends WordKind = WordKind> = {
  [K in Kind]: { kind: K; request: number; address: number; code: number } & Fields<K>;
}[Kind];

export type Message = WordMessage | FixMessage | FixesMessage | TdoaMessage;

export type Rejection = 'damaged' | 'truncated' | 'unknown';

export function fieldNames(kind: WordKind): string[] {
  const names: string[] = [];
  for (let word = 1; word < LAYOUTS[kind].WORDS; word++) names.push(LAYOUTS[kind][word]);
  return names;
}

function firstFieldNames(kind: WordKind): string[] {
  const appended: readonly string[] = APPENDED[kind as keyof typeof APPENDED] ?? [];
  return fieldNames(kind).filter((name) => !appended.includes(name));
}

export function encodeMessage(message: Message): Uint8Array {
  if (message.kind === 'fix') return encodeFix(message);
  if (message.kind === 'fixes') return encodeFixes(message);
  if (message.kind === 'tdoa') return encodeTdoa(message);
  const fields = message as unknown as Record<string, number>;
  const all = fieldNames(message.kind);
  const names = all.every((name) => name in fields) ? all : firstFieldNames(message.kind);
  const bytes = new Uint8Array(4 + 4 * names.length);
  bytes.set([words.Type[message.kind], message.request, message.address, message.code]);
  names.forEach((name, i) => writeInteger(bytes, 4 + 4 * i, 4, fields[name]));
  return bytes;
}

export function decodeMessage(bytes: Uint8Array): Message | Rejection {
  if (bytes.length < 4) return 'truncated';
  const kind = words.Type[bytes[0]] as keyof typeof words.Type | undefined;
  if (!kind) return 'unknown';
  if (kind === 'fix') return decodeFix(bytes) ?? 'truncated';
  if (kind === 'fixes') return decodeFixes(bytes) ?? 'truncated';
  if (kind === 'tdoa') return decodeTdoa(bytes) ?? 'truncated';
  const names = bytes.length < 4 * LAYOUTS[kind].WORDS ? firstFieldNames(kind) : fieldNames(kind);
  if (bytes.length < 4 + 4 * names.length) return 'truncated';
  const message: Record<string, number | string> = {
    kind,
    request: bytes[1],
    address: bytes[2],
    code: bytes[3],
  };
  names.forEach((name, i) => (message[name] = readSigned(bytes, 4 + 4 * i, 4)));
  return message as unknown as WordMessage;
}
