// ArtDmx, ArtPoll, ArtPollReply and ArtTimeCode of Art-Net 4.
// Art-Net is designed by and copyright Artistic Licence Engineering Ltd.
import { CHANNELS, writeText, type DmxFrame } from './dmx.js';

export const ARTNET_PORT = 6454;

const ID = Buffer.from('Art-Net\0', 'latin1');
const VERSION = 14;
const OPCODE = { poll: 0x2000, pollReply: 0x2100, dmx: 0x5000, timecode: 0x9700 };
const HEADER = { opcode: 8, version: 10 };
const DMX = { sequence: 12, universe: 14, length: 16, levels: 18 };
const TIMECODE = { stream: 13, frames: 14, type: 18 };
const REPLY = {
  address: 10,
  port: 14,
  net: 18,
  subNet: 19,
  oem: 20,
  shortName: 26,
  longName: 44,
  ports: 172,
  portType: 174,
  goodOutput: 182,
  outputUniverse: 190,
  bindAddress: 207,
  bindIndex: 211,
  status2: 212,
  end: 239,
};
const UNKNOWN_OEM = 0x00ff;
const OUTPUTS_DMX = 0x80;
const HAS_15_BIT_UNIVERSES = 0x08;
/** By the packet's type field: film, EBU, drop frame and SMPTE. */
const TIMECODE_RATES = [24, 25, 29.97, 30] as const;

function header(opcode: number, bytes: number): Buffer {
  const packet = Buffer.alloc(bytes);
  packet.set(ID);
  packet.writeUInt16LE(opcode, HEADER.opcode);
  return packet;
}

const isPacket = (packet: Buffer, opcode: number, minBytes: number): boolean =>
  packet.length >= minBytes &&
  packet.subarray(0, ID.length).equals(ID) &&
  packet.readUInt16LE(HEADER.opcode) === opcode;

/** `count` is the number of packets sent before. On the wire, 0 would turn ordering off. */
export function artDmxPacket(universe: number, count: number, levels: Uint8Array): Buffer {
  const packet = header(OPCODE.dmx, DMX.levels + CHANNELS);
  packet.writeUInt16BE(VERSION, HEADER.version);
  packet[DMX.sequence] = 1 + (count % 255);
  packet.writeUInt16LE(universe, DMX.universe);
  packet.writeUInt16BE(CHANNELS, DMX.length);
  packet.set(levels, DMX.levels);
  return packet;
}

export function parseArtDmx(packet: Buffer, sender: string): DmxFrame | undefined {
  if (!isPacket(packet, OPCODE.dmx, DMX.levels)) return undefined;
  const length = packet.readUInt16BE(DMX.length);
  if (length > CHANNELS || DMX.levels + length > packet.length) return undefined;
  return {
    sender,
    universe: packet.readUInt16LE(DMX.universe),
    priority: 0,
    sequence: packet[DMX.sequence] || undefined,
    isLast: false,
    levels: packet.subarray(DMX.levels, DMX.levels + length),
  };
}

export const isArtPoll = (packet: Buffer): boolean =>
  isPacket(packet, OPCODE.poll, HEADER.version + 2);

/**
 * Offers one output port, since a desk that unicasts sends a universe only to those who ask for it.
 * Each port of one address has its own `bindIndex`, from 1.
 */
export function artPollReply(ipv4: string, universe: number, bindIndex: number): Buffer {
  const packet = header(OPCODE.pollReply, REPLY.end);
  const address = ipv4.split('.').map(Number);
  packet.set(address, REPLY.address);
  packet.writeUInt16LE(ARTNET_PORT, REPLY.port);
  packet[REPLY.net] = universe >> 8;
  packet[REPLY.subNet] = (universe >> 4) & 0xf;
  packet.writeUInt16BE(UNKNOWN_OEM, REPLY.oem);
  writeText(packet, 'espruino-uwb', REPLY.shortName, 18);
  writeText(packet, 'espruino-uwb follow spots', REPLY.longName, 64);
  packet.writeUInt16BE(1, REPLY.ports);
  packet[REPLY.portType] = OUTPUTS_DMX;
  packet[REPLY.goodOutput] = OUTPUTS_DMX;
  packet[REPLY.outputUniverse] = universe & 0xf;
  packet.set(address, REPLY.bindAddress);
  packet[REPLY.bindIndex] = bindIndex;
  packet[REPLY.status2] = HAS_15_BIT_UNIVERSES;
  return packet;
}

export interface ArtTimecode {
  hours: number;
  minutes: number;
  seconds: number;
  frames: number;
  /** 29.97 is always drop frame. 23.976 travels as 24, and 29.97 without drop as 30. */
  rate: (typeof TIMECODE_RATES)[number];
}

/** Only stream 0, the master, and only labels that exist. */
export function parseArtTimecode(packet: Buffer): ArtTimecode | undefined {
  if (!isPacket(packet, OPCODE.timecode, TIMECODE.type + 1)) return undefined;
  const [frames, seconds, minutes, hours, type] = packet.subarray(TIMECODE.frames);
  const rate = TIMECODE_RATES.at(type);
  const exists = rate && frames < rate && seconds < 60 && minutes < 60 && hours < 24;
  return exists && packet[TIMECODE.stream] === 0
    ? { hours, minutes, seconds, frames, rate }
    : undefined;
}
