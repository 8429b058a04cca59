// The arrivals of one round, as the tag's solver gets them.
import { readSigned, readUnsigned, writeInteger } from './bytes.js';
import { FIX_TIME_UNIT_S } from './fix.js';
import { Type } from './messages.js';

export enum TdoaByte {
  type = 0,
  count = 1,
  time = 2,
  arrivals = 5,
}

export enum ArrivalByte {
  address = 0,
  difference = 1,
  age = 4,
  BYTES = 6,
}

export interface TdoaArrival {
  address: number;
  /** Distance to this anchor less the distance to the first one listed. */
  differenceM: number;
  /** How long before `masterTimeS` it arrived. */
  ageS: number;
}

export interface TdoaMessage {
  kind: 'tdoa';
  /** The same time as in the round's fix. */
  masterTimeS: number;
  arrivals: TdoaArrival[];
}

const offsetOf = (index: number): number => TdoaByte.arrivals + index * ArrivalByte.BYTES;

export function decodeTdoa(bytes: Uint8Array): TdoaMessage | undefined {
  const count = bytes[TdoaByte.count];
  if (!(bytes.length >= offsetOf(count))) return undefined;
  const arrivals: TdoaArrival[] = [];
  for (let i = 0; i < count; i++) {
    arrivals.push({
      address: bytes[offsetOf(i) + ArrivalByte.address],
      differenceM: readSigned(bytes, offsetOf(i) + ArrivalByte.difference, 3) / 1000,
      ageS: readUnsigned(bytes, offsetOf(i) + ArrivalByte.age, 2) * FIX_TIME_UNIT_S,
    });
  }
  const masterTimeS = readUnsigned(bytes, TdoaByte.time, 3) * FIX_TIME_UNIT_S;
  return { kind: 'tdoa', masterTimeS, arrivals };
}

export function encodeTdoa(round: TdoaMessage): Uint8Array {
  const bytes = new Uint8Array(offsetOf(round.arrivals.length));
  bytes[TdoaByte.type] = Type.tdoa;
  bytes[TdoaByte.count] = round.arrivals.length;
  writeInteger(bytes, TdoaByte.time, 3, round.masterTimeS / FIX_TIME_UNIT_S);
  round.arrivals.forEach((arrival, i) => {
    bytes[offsetOf(i) + ArrivalByte.address] = arrival.address;
    writeInteger(bytes, offsetOf(i) + ArrivalByte.difference, 3, arrival.differenceM * 1000);
    writeInteger(bytes, offsetOf(i) + ArrivalByte.age, 2, arrival.ageS / FIX_TIME_UNIT_S);
  });
  return bytes;
}
