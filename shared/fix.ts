// A tag's fix. Packed, because 500 a second must fit the serial line.
import {
  readSigned,
  readTriple,
  readUnsigned,
  writeInteger,
  writeTriple,
  type Triple,
} from './bytes.js';
import { Type } from './messages.js';
import type { FixStatus } from './protocol.js';
import { metresToSigmaCode, sigmaCodeToMetres, TICKS_PER_SECOND } from './units.js';

export enum FixByte {
  type = 0,
  /** The status in bits 2:0 and the number of anchors used above them. */
  outcome = 1,
  address = 2,
  time = 3,
  position = 6,
  velocity = 15,
  sigma = 21,
  correlation = 24,
  BYTES = 25,
  /** Follows only from a tag that has a rate of its own: two bytes, in milliseconds. */
  period = 25,
  BYTES_WITH_PERIOD = 27,
}

/** How the fields are packed. */
export enum FixPacking {
  statusBits = 3,
  positionBytes = 3,
  positionPerMetre = 1000,
  velocityBytes = 2,
  velocityPerMps = 100,
  correlationOfOne = 127,
}

/** Fix times are the top 24 bits of the master's clock. */
export const FIX_TIME_UNIT_S = 65536 / TICKS_PER_SECOND;

export interface FixMessage {
  kind: 'fix';
  /** The reporting tag, or Address.cable for the tag on this cable. */
  address: number;
  /** Unless it is ok, only the address and the time mean anything. */
  status: FixStatus;
  anchorsUsed: number;
  /** When the round's last frame arrived, on the master's clock, which wraps every 17.2 s. */
  masterTimeS: number;
  positionM: Triple;
  velocityMps: Triple;
  sigmaM: Triple;
  correlationXy: number;
  /** How often the tag solves, if that is less often than the network's rounds. */
  periodS?: number;
}

export function decodeFix(bytes: Uint8Array): FixMessage | undefined {
  if (bytes.length < FixByte.BYTES) return undefined;
  const sigma = (axis: number): number => sigmaCodeToMetres(bytes[FixByte.sigma + axis]);
  return {
    kind: 'fix',
    address: bytes[FixByte.address],
    status: bytes[FixByte.outcome] & ((1 << FixPacking.statusBits) - 1),
    anchorsUsed: bytes[FixByte.outcome] >> FixPacking.statusBits,
    masterTimeS: readUnsigned(bytes, FixByte.time, 3) * FIX_TIME_UNIT_S,
    positionM: readTriple(
      bytes,
      FixByte.position,
      FixPacking.positionBytes,
      FixPacking.positionPerMetre,
    ),
    velocityMps: readTriple(
      bytes,
      FixByte.velocity,
      FixPacking.velocityBytes,
      FixPacking.velocityPerMps,
    ),
    sigmaM: [sigma(0), sigma(1), sigma(2)],
    correlationXy: readSigned(bytes, FixByte.correlation, 1) / FixPacking.correlationOfOne,
    ...(bytes.length >= FixByte.BYTES_WITH_PERIOD && {
      periodS: readUnsigned(bytes, FixByte.period, 2) / 1000,
    }),
  };
}

export function encodeFix(fix: FixMessage): Uint8Array {
  const bytes = new Uint8Array(fix.periodS ? FixByte.BYTES_WITH_PERIOD : FixByte.BYTES);
  bytes[FixByte.type] = Type.fix;
  bytes[FixByte.outcome] = fix.status | (fix.anchorsUsed << FixPacking.statusBits);
  bytes[FixByte.address] = fix.address;
  writeInteger(bytes, FixByte.time, 3, fix.masterTimeS / FIX_TIME_UNIT_S);
  writeTriple(
    bytes,
    FixByte.position,
    FixPacking.positionBytes,
    FixPacking.positionPerMetre,
    fix.positionM,
  );
  writeTriple(
    bytes,
    FixByte.velocity,
    FixPacking.velocityBytes,
    FixPacking.velocityPerMps,
    fix.velocityMps,
  );
  bytes.set(fix.sigmaM.map(metresToSigmaCode), FixByte.sigma);
  writeInteger(bytes, FixByte.correlation, 1, fix.correlationXy * FixPacking.correlationOfOne);
  if (fix.periodS) writeInteger(bytes, FixByte.period, 2, fix.periodS * 1000);
  return bytes;
}
