// The frame on the air: an IEEE 802.15.4 data frame with short addresses. The native module reads
// and writes it with these offsets; the codec here is the reference that it is tested against.
import {
  readSigned,
  readTriple,
  readUnsigned,
  writeInteger,
  writeTriple,
  type Triple,
} from './bytes.js';
import { Address, Version } from './protocol.js';

export enum Air {
  /** Data frame, PAN id compression, short addresses. */
  frameControl = 0x8841,
  /** Above 65 bytes and the checksum, smart power drops by 3 dB (User Manual 7.2.31.2). */
  longestBytes = 65,
  longestMessageBytes = 36,
  signatureBytes = 8,
  scheduleFields = 6,
  /** Of a briefing's signature only the first bytes fit. */
  briefingSignatureBytes = 4,
  /** Each fixed node briefs in the cycles that, with its number, make a multiple of this. */
  briefEveryCycles = 4,
  /** In the destination: the low byte is only the next hop, and bits 14:8 are the origin's cycle. */
  routed = 0x8000,
  /** In the echo's address. The first release's echoes meant something else, and lack it. */
  echoMark = 0x80,
  echoUnitMm = 4,
  /** In the code of `assign`: the other bits are the node that hands it over. */
  viaMark = 0x80,
}

export enum AirByte {
  control = 0,
  sequence = 2,
  network = 3,
  destination = 5,
  source = 7,
  version = 9,
  flags = 10,
  sigma = 11,
  cycle = 12,
  time = 16,
  body = 21,
  // A beacon's body.
  position = 21,
  beaconEnd = 33,
  // A briefing goes on.
  schedule = 33,
  session = 45,
  echoAddress = 49,
  echo = 50,
  /** Where the first release's master ends it. */
  syncEnd = 52,
  cyclesPerRound = 52,
  roundPhase = 54,
  rank = 56,
  hops = 57,
  parent = 58,
  route = 59,
  site = 60,
  briefingEnd = 61,
}

export enum AirFlag {
  /** The body is a message. Listeners use the position from the sender's last beacon. */
  message = 1,
  /** A signature follows the message or the briefing. */
  signed = 2,
  /** The sender knows where it is. */
  placed = 4,
  /** The frame is part of a round: tags may use its time. */
  usable = 8,
  /** From the master: this cycle is a round, and every cycle is. */
  round = 16,
  everyCycle = 32,
  /** From an anchor: it has the network's time, and the sequence number is its root. */
  timed = 16,
  /** From an anchor: others may follow its clock. */
  leads = 32,
  /** Always 0: the first release drops any other frame. */
  hops = 192,
}

export interface Sync {
  /** The first six fields of a Schedule, in order. */
  schedule: number[];
  /** Random; names the time scale. */
  session: number;
  /** With Air.echoMark, the node that `echoMm` is about; 0 for none. */
  echoAddress: number;
  /** How long after it left that node's frames arrive, in Air.echoUnitMm and modulo 16 bits. */
  echoMm: number;
}

/** The rest of a briefing. */
export interface TreePlace {
  cyclesPerRound: number;
  roundPhase: number;
  rank: number;
  hops: number;
  parent: number;
  route: number;
  site: number;
}

const TREE_BYTES = ['rank', 'hops', 'parent', 'route', 'site'] as const;

export interface AirFrame {
  networkId: number;
  destination: number;
  source: number;
  flags: number;
  /** The sender's sync error as a sigma code. */
  sigmaCode: number;
  /** Counts the network's cycles. It is also the replay counter. */
  cycle: number;
  /** When the frame left the antenna, on the network's clock. */
  masterTicks: number;
  /** Beacons only. */
  positionMm?: Triple;
  /** Who keeps the sender's time, where the frame says: in place of the sequence number. */
  root?: number;
  /** Briefings only. */
  sync?: Sync;
  tree?: TreePlace;
  /** Message frames only: the message, and its signature if the flag says so. */
  payload?: Uint8Array;
}

/** Without the checksum, which the radio adds. */
export function encodeAirFrame(frame: AirFrame): Uint8Array {
  const beaconBytes = frame.tree
    ? AirByte.briefingEnd
    : frame.sync
      ? AirByte.syncEnd
      : AirByte.beaconEnd;
  const bytes = new Uint8Array(frame.payload ? AirByte.body + frame.payload.length : beaconBytes);
  writeInteger(bytes, AirByte.control, 2, Air.frameControl);
  writeInteger(bytes, AirByte.sequence, 1, frame.root ?? frame.cycle);
  writeInteger(bytes, AirByte.network, 2, frame.networkId);
  writeInteger(bytes, AirByte.destination, 2, frame.destination);
  writeInteger(bytes, AirByte.source, 2, frame.source);
  bytes.set([Version.air, frame.flags, frame.sigmaCode], AirByte.version);
  writeInteger(bytes, AirByte.cycle, 4, frame.cycle);
  writeInteger(bytes, AirByte.time, 5, frame.masterTicks);
  if (frame.payload) bytes.set(frame.payload, AirByte.body);
  if (frame.positionMm) writeTriple(bytes, AirByte.position, 4, 1, frame.positionMm);
  if (frame.sync) {
    frame.sync.schedule.forEach((value, i) =>
      writeInteger(bytes, AirByte.schedule + 2 * i, 2, value),
    );
    writeInteger(bytes, AirByte.session, 4, frame.sync.session);
    bytes[AirByte.echoAddress] = frame.sync.echoAddress;
    writeInteger(bytes, AirByte.echo, 2, frame.sync.echoMm);
  }
  if (frame.tree) {
    writeInteger(bytes, AirByte.cyclesPerRound, 2, frame.tree.cyclesPerRound);
    writeInteger(bytes, AirByte.roundPhase, 2, frame.tree.roundPhase);
    for (const name of TREE_BYTES) bytes[AirByte[name]] = frame.tree[name];
  }
  return bytes;
}

function decodeSync(bytes: Uint8Array): Sync {
  const schedule: number[] = [];
  for (let i = 0; i < Air.scheduleFields; i++) {
    schedule.push(readUnsigned(bytes, AirByte.schedule + 2 * i, 2));
  }
  return {
    schedule,
    session: readUnsigned(bytes, AirByte.session, 4),
    echoAddress: bytes[AirByte.echoAddress],
    echoMm: readSigned(bytes, AirByte.echo, 2),
  };
}

function decodeTree(bytes: Uint8Array): TreePlace {
  const [rank, hops, parent, route, site] = TREE_BYTES.map((name) => bytes[AirByte[name]]);
  const cyclesPerRound = readUnsigned(bytes, AirByte.cyclesPerRound, 2);
  const roundPhase = readUnsigned(bytes, AirByte.roundPhase, 2);
  return { cyclesPerRound, roundPhase, rank, hops, parent, route, site };
}

export function decodeAirFrame(bytes: Uint8Array): AirFrame | 'malformed' | 'other-version' {
  if (
    bytes.length <= AirByte.version ||
    readUnsigned(bytes, AirByte.control, 2) !== Air.frameControl
  ) {
    return 'malformed';
  }
  if (bytes[AirByte.version] !== Version.air) return 'other-version';
  if (bytes.length < AirByte.body + 4 || bytes.length > Air.longestBytes) return 'malformed';
  const frame: AirFrame = {
    networkId: readUnsigned(bytes, AirByte.network, 2),
    destination: readUnsigned(bytes, AirByte.destination, 2),
    source: readUnsigned(bytes, AirByte.source, 2),
    flags: bytes[AirByte.flags],
    sigmaCode: bytes[AirByte.sigma],
    cycle: readUnsigned(bytes, AirByte.cycle, 4),
    masterTicks: readUnsigned(bytes, AirByte.time, 5),
  };
  if (frame.source !== Address.master && frame.flags & AirFlag.timed) {
    frame.root = bytes[AirByte.sequence];
  }
  if (frame.flags & AirFlag.message) {
    frame.payload = bytes.slice(AirByte.body);
    return frame;
  }
  const isSync = frame.source === Address.master;
  if (bytes.length < (isSync ? AirByte.syncEnd : AirByte.beaconEnd)) return 'malformed';
  frame.positionMm = readTriple(bytes, AirByte.position, 4, 1);
  if (bytes.length >= AirByte.syncEnd) frame.sync = decodeSync(bytes);
  if (bytes.length >= AirByte.briefingEnd) frame.tree = decodeTree(bytes);
  return frame;
}
