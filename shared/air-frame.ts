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
  // The master's beacon goes on.
  schedule = 33,
  session = 45,
  echoAddress = 49,
  echo = 50,
  syncEnd = 52,
}

export enum AirFlag {
  /** The body is a message. Listeners use the position from the sender's last beacon. */
  message = 1,
  /** A signature follows the message. */
  signed = 2,
  /** The sender knows where it is. */
  placed = 4,
  /** The frame is part of a round: tags may use its time. */
  usable = 8,
  /** From the master: this cycle is a round, and every cycle is. */
  round = 16,
  everyCycle = 32,
  /** How often the sync was relayed. Always 0 for now; other frames are dropped. */
  hops = 192,
}

export interface Sync {
  /** The first six fields of a Schedule, in order. */
  schedule: number[];
  /** Random; new whenever the master's radio starts. */
  session: number;
  /** How much later than expected the master heard this anchor; address 0 for none. */
  echoAddress: number;
  echoMm: number;
}

export interface AirFrame {
  networkId: number;
  destination: number;
  source: number;
  flags: number;
  /** The sender's sync error as a sigma code. */
  sigmaCode: number;
  /** Counts the master's cycles. It is also the replay counter. */
  cycle: number;
  /** When the frame left the antenna, on the master's clock. */
  masterTicks: number;
  /** Beacons only. */
  positionMm?: Triple;
  /** The master's beacons only. */
  sync?: Sync;
  /** Message frames only: the message, and its signature if the flag says so. */
  payload?: Uint8Array;
}

/** Without the checksum, which the radio adds. */
export function encodeAirFrame(frame: AirFrame): Uint8Array {
  const beaconBytes = frame.sync ? AirByte.syncEnd : AirByte.beaconEnd;
  const bytes = new Uint8Array(frame.payload ? AirByte.body + frame.payload.length : beaconBytes);
  writeInteger(bytes, AirByte.control, 2, Air.frameControl);
  writeInteger(bytes, AirByte.sequence, 1, frame.cycle);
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
  if (frame.flags & AirFlag.message) {
    frame.payload = bytes.slice(AirByte.body);
    return frame;
  }
  const isSync = frame.source === Address.master;
  if (bytes.length < (isSync ? AirByte.syncEnd : AirByte.beaconEnd)) return 'malformed';
  frame.positionMm = readTriple(bytes, AirByte.position, 4, 1);
  if (isSync) frame.sync = decodeSync(bytes);
  return frame;
}
