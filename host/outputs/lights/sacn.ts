// The data packet of sACN: ANSI E1.31-2018, sections 4.1 and 5 to 7.
import { CHANNELS, writeText, type DmxFrame } from './dmx.js';

export const SACN_PORT = 5568;
export const DEFAULT_PRIORITY = 100;
/** Section 6.2.6: a source that stops says so this many times. */
export const TERMINATION_PACKETS = 3;

const PREAMBLE = Buffer.from('\x00\x10\x00\x00ASC-E1.17\0\0\0', 'latin1');
const AT = {
  rootVector: 18,
  cid: 22,
  framingVector: 40,
  name: 44,
  priority: 108,
  sequence: 111,
  options: 112,
  universe: 113,
  dmpVector: 117,
  addressType: 118,
  addressStep: 121,
  count: 123,
  startCode: 125,
  levels: 126,
};
/** Each of the three layers begins with flags and its length. */
const LAYER_STARTS = [16, 38, 115];
const LAYER_FLAGS = 0x7000;
const VECTOR = { root: 4, framing: 2, dmp: 2 };
const ADDRESS_TYPE = 0xa1;
const CID_BYTES = 16;
const NAME_BYTES = 64;
const PREVIEW = 0x80;
const TERMINATED = 0x40;

export interface SacnSource {
  /** The 16 bytes of the UUID by which receivers know this sender. */
  cid: Uint8Array;
  name: string;
  priority: number;
  universe: number;
}

export const sacnGroup = (universe: number): string =>
  `239.255.${universe >> 8}.${universe & 0xff}`;

export function sacnPacket(
  source: SacnSource,
  sequence: number,
  levels: Uint8Array,
  isLast = false,
): Buffer {
  const packet = Buffer.alloc(AT.levels + CHANNELS);
  packet.set(PREAMBLE);
  for (const at of LAYER_STARTS) packet.writeUInt16BE(LAYER_FLAGS + packet.length - at, at);
  packet.writeUInt32BE(VECTOR.root, AT.rootVector);
  packet.set(source.cid, AT.cid);
  packet.writeUInt32BE(VECTOR.framing, AT.framingVector);
  writeText(packet, source.name, AT.name, NAME_BYTES);
  packet[AT.priority] = source.priority;
  packet[AT.sequence] = sequence % 256;
  packet[AT.options] = isLast ? TERMINATED : 0;
  packet.writeUInt16BE(source.universe, AT.universe);
  packet[AT.dmpVector] = VECTOR.dmp;
  packet[AT.addressType] = ADDRESS_TYPE;
  packet.writeUInt16BE(1, AT.addressStep);
  packet.writeUInt16BE(1 + CHANNELS, AT.count);
  packet.set(levels, AT.levels);
  return packet;
}

/** Nothing for whatever is not live levels: previews, other start codes, sync and discovery. */
export function parseSacn(packet: Buffer): DmxFrame | undefined {
  if (
    packet.length < AT.levels ||
    !packet.subarray(0, PREAMBLE.length).equals(PREAMBLE) ||
    packet.readUInt32BE(AT.rootVector) !== VECTOR.root ||
    packet.readUInt32BE(AT.framingVector) !== VECTOR.framing ||
    packet[AT.options] & PREVIEW
  ) {
    return undefined;
  }
  const isLast = (packet[AT.options] & TERMINATED) !== 0;
  const count = packet.readUInt16BE(AT.count) - 1;
  const isWhole = count >= 0 && count <= CHANNELS && AT.levels + count <= packet.length;
  if (!isWhole || (packet[AT.startCode] !== 0 && !isLast)) return undefined;
  return {
    sender: packet.toString('hex', AT.cid, AT.cid + CID_BYTES),
    universe: packet.readUInt16BE(AT.universe),
    priority: packet[AT.priority],
    sequence: packet[AT.sequence],
    isLast,
    levels: packet.subarray(AT.levels, AT.levels + count),
  };
}
