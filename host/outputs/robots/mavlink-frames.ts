// MAVLink 2 frames (mavlink.io, "Packet Serialization") and the messages of the common set we use.
import type { Vec3 } from '../../base/geometry.js';

const START_V2 = 0xfd;
const START_V1 = 0xfe;
const HEADER_BYTES = { [START_V2]: 10, [START_V1]: 6 };
const CHECKSUM_BYTES = 2;
const SIGNED = 0x01;
const SIGNATURE_BYTES = 13;
/** Messages gain fields over time. A longer one is noise, and waiting for its end would cost time. */
const MAX_EXTENSION_BYTES = 24;

/** `extra` is the byte that a message's definition adds to its checksum. */
const MESSAGES = {
  heartbeat: { id: 0, extra: 50, bytes: 9 },
  setOrigin: { id: 48, extra: 41, bytes: 13 },
  origin: { id: 49, extra: 39, bytes: 12 },
  visionPosition: { id: 102, extra: 158, bytes: 117 },
  timesync: { id: 111, extra: 34, bytes: 18 },
};
type Kind = keyof typeof MESSAGES;
const KINDS = new Map(Object.entries(MESSAGES).map(([kind, { id }]) => [id, kind as Kind]));

export const POSITION_FRAME_BYTES =
  HEADER_BYTES[START_V2] + MESSAGES.visionPosition.bytes + CHECKSUM_BYTES;

const ONBOARD_CONTROLLER = 18;
const NO_AUTOPILOT = 8;
const ACTIVE = 4;
const PROTOCOL_VERSION = 3;
/**
 * Of an angle that could be anything. It must be a number: ArduPilot takes a NaN here for an
 * internal error, and then refuses to arm.
 */
const UNKNOWN_ANGLE_VARIANCE = Math.PI ** 2 / 3;

export interface Message {
  kind: Kind;
  payload: Buffer;
}

export interface Address {
  system: number;
  component: number;
}

/** CRC-16/MCRF4XX. */
function checksum(bytes: Uint8Array, extra: number): number {
  let crc = 0xffff;
  for (const byte of [...bytes, extra]) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8408 : crc >> 1;
  }
  return crc;
}

export function encodeFrame({ kind, payload }: Message, from: Address, sequence: number): Buffer {
  const { id, extra } = MESSAGES[kind];
  const length = Math.max(1, payload.findLastIndex((byte) => byte !== 0) + 1);
  const end = HEADER_BYTES[START_V2] + length;
  const frame = Buffer.alloc(end + CHECKSUM_BYTES);
  frame.set([START_V2, length, 0, 0, sequence % 256, from.system, from.component, id]);
  payload.copy(frame, HEADER_BYTES[START_V2], 0, length);
  frame.writeUInt16LE(checksum(frame.subarray(1, end), extra), end);
  return frame;
}

/** Finds the messages above in a stream of either version, whatever lies between them. */
export class FrameReader {
  private rest = Buffer.alloc(0);

  read(bytes: Uint8Array): (Message & Address)[] {
    const stream = Buffer.concat([this.rest, bytes]);
    const found: (Message & Address)[] = [];
    let at = 0;
    for (; at < stream.length; at++) {
      const start = stream[at];
      if (start !== START_V2 && start !== START_V1) continue;
      const body = at + HEADER_BYTES[start];
      if (body > stream.length) break;
      const isV2 = start === START_V2;
      const kind = KINDS.get(isV2 ? stream.readUIntLE(at + 7, 3) : stream[at + 5]);
      // Other messages cannot be checked, so their length is not to be trusted.
      if (!kind || stream[at + 1] > MESSAGES[kind].bytes + MAX_EXTENSION_BYTES) continue;
      const end = body + stream[at + 1];
      const next = end + CHECKSUM_BYTES + (isV2 && stream[at + 2] & SIGNED ? SIGNATURE_BYTES : 0);
      if (next > stream.length) break;
      const { extra, bytes: fullBytes } = MESSAGES[kind];
      if (stream.readUInt16LE(end) !== checksum(stream.subarray(at + 1, end), extra)) continue;
      const payload = Buffer.alloc(fullBytes);
      stream.copy(payload, 0, body, end);
      const [system, component] = stream.subarray(at + (isV2 ? 5 : 3));
      found.push({ kind, payload, system, component });
      at = next - 1;
    }
    this.rest = stream.subarray(at);
    return found;
  }
}

function message(kind: Kind, fill: (payload: Buffer) => void): Message {
  const payload = Buffer.alloc(MESSAGES[kind].bytes);
  fill(payload);
  return { kind, payload };
}

export const heartbeat = (): Message =>
  message('heartbeat', (payload) =>
    payload.set([ONBOARD_CONTROLLER, NO_AUTOPILOT, 0, ACTIVE, PROTOCOL_VERSION], 4),
  );

export const isFromAutopilot = ({ kind, payload }: Message): boolean =>
  kind === 'heartbeat' && payload[5] !== NO_AUTOPILOT;

export interface VisionPosition {
  timeS: number;
  /** North, east, down. */
  position: Vec3;
  variance: Vec3;
  covarianceNorthEast: number;
  resets: number;
}

/** The angles are NaN, since zeros would claim that the vehicle is level and faces north. */
export function visionPosition(estimate: VisionPosition): Message {
  const [north, east, down] = estimate.variance;
  const angle = UNKNOWN_ANGLE_VARIANCE;
  const upperTriangle = [
    [north, estimate.covarianceNorthEast, 0, 0, 0, 0],
    [east, 0, 0, 0, 0],
    [down, 0, 0, 0],
    [angle, 0, 0],
    [angle, 0],
    [angle],
  ];
  const floats = [...estimate.position, NaN, NaN, NaN, ...upperTriangle.flat()];
  return message('visionPosition', (payload) => {
    payload.writeBigUInt64LE(BigInt(Math.max(0, Math.round(estimate.timeS * 1e6))));
    floats.forEach((value, index) => payload.writeFloatLE(value, 8 + 4 * index));
    payload[116] = estimate.resets % 256;
  });
}

/** The answer to a TIMESYNC that is a question to `self` or to everyone. */
export function timesyncAnswer(
  question: Message & Address,
  self: Address,
  nowS: number,
): Message | undefined {
  const [system, component] = question.payload.subarray(16);
  const isForUs = [0, self.system].includes(system) && [0, self.component].includes(component);
  if (question.payload.readBigInt64LE(0) !== 0n || !isForUs) return undefined;
  return message('timesync', (payload) => {
    // A time of zero would make it a question again.
    payload.writeBigInt64LE(BigInt(Math.max(1, Math.round(nowS * 1e9))));
    question.payload.copy(payload, 8, 8, 16);
    payload.set([question.system, question.component], 16);
  });
}

export type GlobalOrigin = readonly [latitudeDeg: number, longitudeDeg: number, altitudeM: number];

export const setOrigin = ([latitude, longitude, altitude]: GlobalOrigin, system: number): Message =>
  message('setOrigin', (payload) => {
    payload.writeInt32LE(Math.round(latitude * 1e7), 0);
    payload.writeInt32LE(Math.round(longitude * 1e7), 4);
    payload.writeInt32LE(Math.round(altitude * 1e3), 8);
    payload[12] = system;
  });
