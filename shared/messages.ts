// Management messages, the same on the air and on the serial line: little-endian 32-bit words.
// Each enum lists one message's words in order, so a board reads a field with one array access.
// Later versions may append words; receivers ignore what they do not know.
//
// The head's bytes are type, request, address and code. A reply repeats the request and the
// address. Request 0 marks a message that no host asked for.

import { Row } from './settings.js';

/** A message as a board holds it. */
export type Words = ArrayLike<number>;

export enum Type {
  // Requests that every role answers, on its cable or relayed by the master.
  identify = 1,
  getStatus,
  /** The head's code is the first index. Answered by `values`. */
  readSettings,
  readCounters,
  /** The head's code is the setting. Stored before it is acknowledged. */
  writeSetting,
  reset,
  range,
  // Requests that are taken from the cable only.
  stream,
  setKey,
  /** The head's code is the node's address. The master and tags answer with `node`. */
  readNode,
  writeNode,
  // Between boards.
  join,
  assign,
  tuning,
  // More requests that every role answers.
  /** The head's code is for how many seconds the LEDs flash; 0 ends it. */
  blink,
  /** Tags refuse it, as they do `range`. The head's code is the first address. Answered by `values`: see neighbour.ts. */
  readNeighbours,
  // Replies and streams.
  ack = 32,
  identity,
  status,
  values,
  node,
  stamps,
  /** Packed bytes: see fix.ts and tdoa.ts. */
  fix,
  tdoa,
  fixes,
}

/** Whether every role answers this request, on its cable or over the air. */
export const isCommonRequest = (type: Type): boolean =>
  type <= Type.range || type === Type.blink || type === Type.readNeighbours;

/** A request that is all in its head. */
export enum Bare {
  head,
  WORDS,
}

export enum WriteSetting {
  head,
  value,
  WORDS,
}

/** Obeyed only by the boot that it names, so that a repeat does not reset the board again. */
export enum Reset {
  head,
  bootId,
  WORDS,
}

/**
 * Starts `count` stamps messages about `peer`, at most 100 a second. A count of 0 stops them. With
 * 1 as the head's code they come in bursts, four turns in sixteen, which relays can carry.
 */
export enum Range {
  head,
  peer,
  count,
  WORDS,
}

/**
 * Takes or renews the host's lease. Without one, a board sends nothing unasked and stays at the
 * boot baud rate. The acknowledgement carries the boot id and leaves at the old rate.
 */
export enum Stream {
  head,
  baud,
  /** A FixStream. A tag sends its own fixes, and a fixed node the reports that it hears. */
  fixes,
  /** A tag sends the TDoA values of one round in this many; 0 for none. */
  tdoaEvery,
  /** 0 ends the lease now. At most 10 s. */
  leaseMs,
  WORDS,
}

export enum FixStream {
  off,
  single,
  /** A fixed node sends the reports that wait together as one `fixes` message. */
  batched,
}

export enum StreamTiming {
  /** A board changes its rate this long after it acknowledges, or as soon after as it gets to. */
  switchMs = 15,
  longestLeaseMs = 10_000,
}

/** All zeros removes the key. */
export enum SetKey {
  head,
  key0,
  key1,
  key2,
  key3,
  WORDS,
}

/** Replaces the row whose address is the head's code. Device id 0 forgets an anchor or tag. */
export enum WriteNode {
  head,
  deviceId,
  xMm,
  yMm,
  zMm,
  delayTicks,
  /** RowFlag.placed or 0. */
  flags,
  WORDS,
}

/** The head's code is the role. */
export enum Join {
  head,
  deviceId,
  /** The master must bind its signatures to this. */
  nonce,
  // The first release sends no more than the above.
  /** The node through which the board reaches the master. */
  parent,
  /** The address that the board last had, with its RowFlag bits above it from bit 8. */
  claim,
  /** The rest of an anchor's row, which counts if it is placed and in service. */
  xMm,
  yMm,
  zMm,
  delayTicks,
  WORDS,
}

/**
 * Gives the head's address to a board and polls it: an anchor answers with `status`. The head's
 * code is the node that is to hand it over, if the board has only just joined. It begins with a row.
 */
export enum Assign {
  head,
  deviceId = 1 + Row.deviceId,
  xMm = 1 + Row.xMm,
  yMm = 1 + Row.yMm,
  zMm = 1 + Row.zMm,
  delayTicks = 1 + Row.delayTicks,
  /** RowFlag bits and Health.scheduled. Health.silent asks a tag for its status too. */
  flags = 1 + Row.flags,
  /** Changes whenever any position or delay does. */
  siteRevision = 1 + Row.WORDS,
  movedMm = 2 + Row.WORDS,
  WORDS = 3 + Row.WORDS,
}

/** The solver's settings, broadcast to tags by each fixed node. The head's code is the Side. */
export enum Tuning {
  head,
  method,
  iterations,
  dampingMilli,
  heightIsFixed,
  heightMm,
  WORDS,
}

/** The head's code is a Result. */
export enum Ack {
  head,
  value,
  WORDS,
}

export enum Result {
  ok,
  outOfRange,
  /** The schedule would not fit; the value is the shortest period in microseconds. */
  noRoom,
  /** Not for this role, or not by this route. */
  unsupported,
  /** The master's table has no such node, or has this device id in another row. */
  badNode,
  /** The flash would not take the change. It holds until the next reset. */
  notStored,
}

/** The head's code is Version.serial. This message and `identify` never change. */
export enum Identity {
  head,
  role,
  firmware,
  deviceId,
  bootId,
  /** The board's own address, or Address.none. */
  ownAddress,
  state,
  networkId,
  keyed,
  WORDS,
}

export enum State {
  radioFault,
  searching,
  running,
}

/** The head's code is a State. */
export enum Status {
  head,
  deviceId,
  /** For a tag, its last fix. */
  xMm,
  yMm,
  zMm,
  /** RowFlag bits and Health.scheduled, and above them the bytes of TreeBit. */
  flags,
  /** This and the next are 0 if the factory left the chip's sensor uncalibrated. */
  millivolts,
  centiCelsius,
  /** Predicted error of the board's copy of its parent's clock, one cycle ahead. */
  syncPs,
  WORDS,
}

/**
 * Where the bytes of a node's place in the tree begin, in the flags of `status`. The root has 0
 * hops and is its own parent. All three are 0 on the master in charge, and in the first release.
 */
export enum TreeBit {
  parent = 8,
  hops = 16,
  root = 24,
}

/** Eight settings or counters from the index in the head's code. */
export enum Values {
  head,
  value0,
  value1,
  value2,
  value3,
  value4,
  value5,
  value6,
  value7,
  WORDS,
}

/**
 * The row whose address is the head's code. Under a lease the master sends ten used rows a
 * second, each at most once, and any row when it changes. Other boards know only the
 * position and RowFlag.placed of the fixed nodes that they have heard.
 */
export enum Node {
  head,
  deviceId,
  xMm,
  yMm,
  zMm,
  delayTicks,
  flags,
  health,
  millivolts,
  centiCelsius,
  syncPs,
  // The first release sends no more than the above. Hops are 0 until the node has answered.
  parent,
  hops,
  WORDS,
}

/** The low two bits are left to RowFlag, so that both fit one word. */
export enum Health {
  /** Allowed to send beacons. */
  scheduled = 4,
  silent = 8,
  hot = 16,
  flat = 32,
  unsynchronised = 64,
  /** The anchor has not yet confirmed its row. */
  pending = 128,
  /** The board runs the first release, which neither relays nor takes over. */
  outdated = 256,
}

/**
 * One side of double-sided two-way ranging, from the head's address about the peer in its code:
 * when this node sent its frame of `sentCycle` and heard the peer's of `heardCycle`, on its own
 * clock, corrected for antenna delay and power bias.
 */
export enum Stamps {
  head,
  sentCycle,
  sentLow,
  sentHigh,
  heardCycle,
  heardLow,
  heardHigh,
  WORDS,
}

/** The words that a board needs in each request, by type. */
export const REQUEST_WORDS: readonly number[] = [
  0,
  Bare.WORDS,
  Bare.WORDS,
  Bare.WORDS,
  Bare.WORDS,
  WriteSetting.WORDS,
  Reset.WORDS,
  Range.WORDS,
  Stream.WORDS,
  SetKey.WORDS,
  Bare.WORDS,
  WriteNode.WORDS,
  Join.parent,
  Assign.WORDS,
  Tuning.WORDS,
  Bare.WORDS,
  Bare.WORDS,
];

export enum Head {
  type = 0,
  request = 8,
  address = 16,
  code = 24,
}

export const typeOf = (message: Words): Type => message[0] & 255;
export const codeOf = (message: Words): number => message[0] >>> Head.code;
export const addressOf = (message: Words): number => (message[0] >> Head.address) & 255;

/** The head of a reply: the same request and address. */
export function replyHead(request: Words, type: Type, code: number): number {
  return (request[0] & 0xffff00) | type | (code << Head.code);
}

export function ack(request: Words, result: Result, value: number): Words {
  return [replyHead(request, Type.ack, result), value];
}

export function packHead(type: Type, request: number, address: number, code: number): number {
  return type | (request << Head.request) | ((address & 255) << Head.address) | (code << Head.code);
}
