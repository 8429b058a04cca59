// The memory that TypeScript and the native module share, and the calls between them. The native
// build writes native/layout.h from these enums, and the C asserts that its structures agree.
import { Capacity } from './address.js';
import { Counter } from './counters.js';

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
  /** Makes the master the root: of the time that it follows, or else of a new one. */
  lead,
  /** Gives up the network's time, so that Word.adopt can bring another. */
  letGo,
  // The rest leave the radio alone, and can be interrupted.
  /** a: bytes at Area.message. Writes their serial line at Area.line and returns its length. */
  seal,
  /** Writes the lines of some waiting messages at Area.line and returns their length. */
  drain,
  /** The next larger Offer than a, among the nodes heard in the last b cycles; else -1. */
  nextOffer,
  /** a: the first address. Writes the words of shared/neighbour.ts after the head at Area.message. */
  neighbours,
  /**
   * A range that has been measured since it was last taken, less what the positions imply: the
   * millimetres, shifted 8 bits up over the peer's number. Else -1.
   */
  takeRangeError,
  /** Lets the next echoes weigh more. a: 1 forgets those that an anchor has had. */
  relearn,
}

/** Where the bytes begin of what a fixed node offers as a parent. The smallest offer is the best. */
export enum Offer {
  address = 0,
  /** The cost of its path to the root. */
  rank = 8,
  /** Ours, through it. */
  total = 16,
  root = 24,
}

export enum Tree {
  nobody = 255,
  /** For Word.adopt. */
  anybody = 254,
  /** A loop counts its hops up to this, and so ends. */
  maxHops = 15,
  /** The rank of a node that has not briefed since its root changed, and the highest. */
  unknownRank = 127,
}

/** What a frame may carry. */
export enum Body {
  /** A beacon, and nothing else if the node is asked for nothing else. */
  beacon,
  /** The briefing of each fourth cycle. */
  dueBriefing,
  outbox,
  /** A message of another node, or the stamps of this one. */
  queued,
  tuning,
  report,
  /** Only in a relay slot. */
  relayedReport,
}

export enum Listen {
  always,
  /** To the fixed nodes' slots; a tag, outside its rounds, only to its parent's. */
  toFixedNodes,
  toReportsToo,
}

/** The context begins with these 32-bit words. Thumb code reaches the first 32 most cheaply. */
export enum Word {
  // Written by TypeScript.
  /** 0 keeps the interrupt away from the radio. The C clears it when the chip stops answering. */
  active,
  address,
  keyed,
  /** On a tag the C writes its last fix here. */
  xMm,
  yMm,
  zMm,
  /** RowFlag.placed and Health.scheduled. */
  flags,
  /** Counted down by the C. */
  rangeCount,
  streamFixes,

  // Written by TypeScript on a master that leads, and from the parent's briefings by the C elsewhere.
  cycleUs,
  slotUs,
  anchorSlots,
  joinSlots,
  reportSlots,
  reportEvery,
  /** 0 stops the rounds. */
  cyclesPerRound,
  /** What a round's cycle leaves when divided by that. */
  roundPhase,
  session,
  /** Seeded by TypeScript. Goes up with each new session, and is a new time's first cycle. */
  nonce,

  // Written by the C.
  /** 1 while the network's time is known well enough to use. */
  locked,
  cycle,
  /** Tree.nobody while the node has no network. A root is its own parent. */
  root,
  parent,
  hops,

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
  /** The nonce of the node that the master's message is for. */
  outboxNonce,

  // What TypeScript has decided beforehand: see device/policy.ts.
  /** Up to four addresses, the best in the low byte; the rest Tree.nobody. */
  parents,
  /** Cycles without the parent after which the next one will do. */
  patience,
  /** Whose briefing a node without a network takes its time from. Cleared by the C then. */
  adopt,
  /** 1: others may follow this node, and it carries the time on if it has no parent left. */
  mayLead,
  /** A Listen. */
  listen,
  /** 1: a node without a network does not listen for one. */
  resting,
  /** A tag takes part in one round in this many. */
  roundEvery,
  /** What it tells the host then, or 0. */
  periodMs,
  /** Without a parent for this long, a node lets go of the network. */
  giveUpUs,
  /** Body values of four bits each, the most urgent lowest. */
  priorities,
  /** Beyond either of these a node keeps out of the rounds, and is not followed. */
  worstSyncMm,
  maxRejectedSyncs,
  /** Eight bytes: what a link costs at `goodDbm` or more, and at each decibel less. */
  linkCosts,
  goodDbm = linkCosts + 2,
  /** A link that misses more turns than this for 128 that are heard costs as much as the weakest. */
  lossyMisses,
  /** A node that ignores reports looks for some in one of this many turns. */
  scanEvery,

  // Set by the C, and cleared by TypeScript when it has looked.
  /** The best `root << 8 | address` heard on another time scale. Cleared to 0xffff. */
  rival,
  /** A fixed node has this one as its root. */
  isFollowed,
  /** A tag or a fixed node has this one as its parent. */
  hasChildren,

  // Copied from the parent's briefings; the master's are its own.
  /** The cost of the path to the root. */
  rank,
  /** Changes whenever that path does. */
  route,
  /** Tells one master's site from another's. */
  site,

  // Written by TypeScript, and seldom read.
  /** Only nodes with a lower `rank << 8 | address` cannot have their time from this one. */
  ownOrder,
  /** 1: the clock filter takes the frames of all those nodes, and not only the parent's. */
  isHelped,
  role,
  networkId,
  deviceId,
  txDelayTicks,
  tdoaEvery,
  rangePeer,
  rangeInBursts,
  /** Cleared by the C once the tuning has left. */
  tuningIsDue,
  /** The tuning message. */
  tuningHead,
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

/** The words that TypeScript reads of what a node knows of each fixed node, by its number. */
export enum Peer {
  xMm,
  yMm,
  zMm,
  /** In the low byte. */
  placed,
  WORDS = 10,
}

export enum Size {
  peers = Capacity.anchors + 1,
  inboxEntries = 8,
  /** A word with the message's length in bytes, then the message. */
  inboxWords = 10,
  outboxWords = 9,
  messageWords = 13,
  lineBytes = 512,
  /** Fixes at 500 Hz for a pause of 100 ms, and for the time that it then takes to write them. */
  serialBytes = 2048,
  /** The C's own state: what all roles have, after the words, and what each has at the end. */
  privateBytes = 200,
  masterBytes = 620,
  anchorBytes = 2600,
  tagBytes = 1860,
}

/** Byte offsets in the context. */
export enum Area {
  outbox = 4 * Word.COUNT + Size.privateBytes,
  inbox = outbox + 4 * Size.outboxWords,
  message = inbox + 4 * Size.inboxEntries * Size.inboxWords,
  line = message + 4 * Size.messageWords,
  serial = line + Size.lineBytes,
  peers = serial + Size.serialBytes,
  /** On the master it begins with a word for each tag: the cycle of its latest report. */
  role = peers + 4 * Size.peers * Peer.WORDS,
}
