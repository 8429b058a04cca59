// PosiStageNet 2.03. The encoder on npm omits a validity of 0 and can overfill a split frame.
import type { Vec3 } from '../base/geometry.js';

/** What fits in one Ethernet frame after the IP and UDP headers; the protocol allows 1500. */
const MAX_PACKET_BYTES = 1472;
const CHUNK_HEADER_BYTES = 4;
const PACKET_HEADER_BYTES = 12;
const HAS_CHILDREN = 0x8000;
const MAX_NAME_BYTES = 128;
const VERSION = [2, 3];

const HEADER = 0;
const DATA = { root: 0x6755, trackers: 1, position: 0, speed: 1, validity: 3, time: 6 };
const INFO = { root: 0x6756, system: 1, trackers: 2, name: 0 };

/** In PSN's axes, with times in seconds since the server started. */
export interface Tracker {
  id: number;
  name: string;
  position: Vec3;
  velocity: Vec3;
  valid: boolean;
  timeS: number;
}

function chunk(id: number, content: Buffer | Buffer[]): Buffer {
  const body = Array.isArray(content) ? Buffer.concat(content) : content;
  const header = Buffer.alloc(CHUNK_HEADER_BYTES);
  header.writeUInt16LE(id);
  header.writeUInt16LE(body.length | (Array.isArray(content) ? HAS_CHILDREN : 0), 2);
  return Buffer.concat([header, body]);
}

function floats(values: readonly number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => bytes.writeFloatLE(value, 4 * index));
  return bytes;
}

function microseconds(timeS: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(Math.max(0, Math.round(timeS * 1e6)))));
  return bytes;
}

/** UTF-8 with no control characters, cut between characters. */
function text(name: string): Buffer {
  const bytes = Buffer.alloc(MAX_NAME_BYTES);
  return bytes.subarray(0, bytes.write(name.replace(/\p{Cc}/gu, ' ')));
}

function packets(
  ids: { root: number; trackers: number },
  preamble: Buffer[],
  trackers: Buffer[],
  timeS: number,
  frameId: number,
): Buffer[] {
  const overhead = 3 * CHUNK_HEADER_BYTES + PACKET_HEADER_BYTES + Buffer.concat(preamble).length;
  const groups: Buffer[][] = [[]];
  let size = overhead;
  for (const tracker of trackers) {
    if (size + tracker.length > MAX_PACKET_BYTES) {
      groups.push([]);
      size = overhead;
    }
    groups[groups.length - 1].push(tracker);
    size += tracker.length;
  }
  const counters = Buffer.from([...VERSION, frameId, groups.length]);
  const header = chunk(HEADER, Buffer.concat([microseconds(timeS), counters]));
  return groups.map((group) => chunk(ids.root, [header, ...preamble, chunk(ids.trackers, group)]));
}

export function dataPackets(trackers: Tracker[], timeS: number, frameId: number): Buffer[] {
  const chunks = trackers.map((tracker) =>
    chunk(tracker.id, [
      chunk(DATA.position, floats(tracker.position)),
      chunk(DATA.speed, floats(tracker.velocity)),
      chunk(DATA.validity, floats([tracker.valid ? 1 : 0])),
      chunk(DATA.time, microseconds(tracker.timeS)),
    ]),
  );
  return packets(DATA, [], chunks, timeS, frameId);
}

export function infoPackets(
  system: string,
  trackers: Tracker[],
  timeS: number,
  frameId: number,
): Buffer[] {
  const chunks = trackers.map(({ id, name }) => chunk(id, [chunk(INFO.name, text(name))]));
  return packets(INFO, [chunk(INFO.system, text(system))], chunks, timeS, frameId);
}
