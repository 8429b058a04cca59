// The memory that TypeScript and the native module share, and the calls between them. The native
// build writes native/layout.h from these enums, and the C asserts that its structures agree.
import { Counter } from './counters.js';
import { Address } from './protocol.js';

/** The second argument of `uwb_entry(context, op, a, b)`. */
export enum Op {
  interrupt,
  /** a: register | bytes << 24. Returns the value. */
  read,
  /** a: register | bytes << 24; b: the value. */
  write,
  /** Forgets all that was heard and starts the timed path on a configured radio. */
  start,
  /** Restarts a timed path that has fallen silent. */
  revive,
  /** a: the trim code. Restarts the clock filter. Returns 0 if a send was under way. */
  trim,
  /** a: bytes at Area.message. Writes their serial line at Area.line and returns its length. */
  seal,
}

/** The context begins with these 32-bit words. Thumb code reaches the first 32 most cheaply. */
export enum Word {
  // Written by TypeScript.
  /** 0 keeps the interrupt away from the radio. The C clears it when the chip stops answering. */
  active,
  role,
  address,
  keyed,
  /** On a tag the C writes its last fix here. */
  xMm,
  yMm,
  zMm,
  /** RowFlag.placed and Health.scheduled. */
  flags,
  rangePeer,
  /** Counted down by the C. */
  rangeCount,
  streamFixes,

  // Written by TypeScript on the master, and from its beacons by the C elsewhere.
  cycleUs,
  slotUs,
  anchorSlots,
  joinSlots,
  reportSlots,
  reportEvery,
  /** The master's only; 0 stops the rounds. */
  cyclesPerRound,
  session,
  /** Seeded by TypeScript. Goes up with each new session, and is the master's first cycle. */
  nonce,

  // Written by the C.
  /** 1 while the master's clock is known well enough to use. */
  locked,

  /** Echoes averaged so far. TypeScript clears it to have the next ones weigh more. */
  echoes,

  // Queues. Each index has one writer.
  /** Set last by TypeScript, and cleared by the C once the message has left. */
  outboxBytes,
  inboxHead,
  inboxTail,
  serialHead,
  serialTail,
  /** Set when there are lines to write, and when a message has come or gone. One look suffices. */
  serialNews,
  airNews,
  outboxTo,
  /** The nonce of the node that the master's message is for. */
  outboxNonce,

  // Written by TypeScript, and seldom read.
  networkId,
  deviceId,
  txDelayTicks,
  tdoaEvery,
  /** The solver's settings, in the order of the tuning message. */
  method,
  iterations,
  dampingMilli,
  heightIsFixed,
  heightMm,
  key,
  /** Four words of Thumb code that enter the module from the interrupt. */
  stub = key + 4,

  // Written by the C, and seldom read.
  /** The three sigma codes of a tag's last fix, in the low bytes. */
  fixSigmas = stub + 4,
  counters,
  COUNT = counters + Counter.COUNT,
}

/**
 * The clock filter follows the words, and TypeScript reads these of it. Its units are ticks and
 * spans of 2^26 ticks; all but the last are floats.
 */
export enum Filter {
  rate = Word.COUNT + 5,
  offsetVariance = rate + 1,
  covariance = rate + 2,
  rateVariance = rate + 3,
  /** Syncs accepted since the filter last started. */
  accepted = rate + 5,
}

/** What a node remembers of each fixed node that it hears. */
export enum Peer {
  xMm,
  yMm,
  zMm,
  placed,
  /** How much later than the positions imply its frames arrive, smoothed. */
  residualMm,
  /** 1 if a frame has gone into the residual since TypeScript last cleared this. */
  heard,
  WORDS,
}

export enum Size {
  peers = Address.lastAnchor + 1,
  inboxEntries = 8,
  /** A word with the message's length in bytes, then the message. */
  inboxWords = 10,
  outboxWords = 9,
  messageWords = 13,
  lineBytes = 128,
  /** Fixes at 500 Hz for a pause of 100 ms, and for the time that it then takes to write them. */
  serialBytes = 4096,
  /** The C's own state, after the words. */
  privateBytes = 2280,
}

/** Byte offsets in the context. */
export enum Area {
  peers = 4 * Word.COUNT + Size.privateBytes,
  outbox = peers + 4 * Size.peers * Peer.WORDS,
  inbox = outbox + 4 * Size.outboxWords,
  message = inbox + 4 * Size.inboxEntries * Size.inboxWords,
  line = message + 4 * Size.messageWords,
  serial = line + Size.lineBytes,
  BYTES = serial + Size.serialBytes,
}
