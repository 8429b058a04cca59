import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../host/base/random.js';
import { decodeAirFrame, encodeAirFrame } from '../../shared/air-frame.js';
import { decodeMessage } from '../../shared/codec.js';
import {
  commandLineOf,
  crc32,
  CRC_RESIDUE,
  decodeBoardLine,
  encodeBoardLine,
  encodeCommandLine,
} from '../../shared/serial-line.js';

const bytesOf = (hex) => Uint8Array.from(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
const ACK = { kind: 'ack', request: 7, address: 255, code: 2, value: 3600 };
const ACK_TEXT = 'IAf/AhAOAACIAXCd';

const HEADER = {
  networkId: 0x5557,
  destination: 0xffff,
  sigmaCode: 0x40,
  cycle: 0x01020304,
  masterTicks: 0xf0_0000_0001,
};
// prettier-ignore
const FRAMES = [
  ['4188 04 5755 ffff 0300 01 0c 40 04030201 01000000f0 e8030000 30f8ffff 2c010000',
    { ...HEADER, source: 3, flags: 12, positionMm: [1000, -2000, 300] }],
  ['4188 04 5755 ffff 0000 01 3c 40 04030201 01000000f0 00000000 00000000 b80b0000 1027 f401 0800 0100 0500 0200 efbeadde 03 d8ff',
    { ...HEADER, source: 0, flags: 60, positionMm: [0, 0, 3000], sync: { schedule: [10000, 500, 8, 1, 5, 2], session: 0xdeadbeef, echoAddress: 3, echoMm: -40 } }],
  ['4188 04 5755 0200 0000 01 01 40 04030201 01000000f0 02080200',
    { ...HEADER, destination: 2, source: 0, flags: 1, payload: bytesOf('02080200') }],
];

describe('serial lines', () => {
  it('use the CRC-32 of IEEE 802.3', () => {
    expect(crc32(Buffer.from('123456789'))).toBe(0xcbf43926);
    expect(crc32(Buffer.from(ACK_TEXT, 'base64'))).toBe(CRC_RESIDUE);
  });

  it('match their vectors', () => {
    const identify = { kind: 'identify', request: 7, address: 255, code: 0 };
    expect(encodeCommandLine(identify)).toBe('\x1b[2H\x10U("AQf/AI5Tkw8=")\n');
    expect(encodeBoardLine(ACK)).toBe(`~${ACK_TEXT}\n`);
    expect(decodeBoardLine(ACK_TEXT)).toEqual(ACK);
  });

  it('carry any bytes to a board as nothing but base64', () => {
    const staysText = (message) => {
      const [, text] = /U\("([A-Za-z0-9+/]+={0,2})"\)\n$/.exec(commandLineOf(message));
      expect(text.length % 4).toBe(0);
      expect(Buffer.from(text, 'base64').subarray(0, -4)).toEqual(Buffer.from(message));
    };
    fc.assert(fc.property(fc.uint8Array({ maxLength: 60 }), staysText), { seed: 1 });
  });

  it('are refused when any character is lost or changed', () => {
    for (let i = 0; i < ACK_TEXT.length; i++) {
      for (const instead of ['', 'z', '!']) {
        expect(decodeBoardLine(ACK_TEXT.slice(0, i) + instead + ACK_TEXT.slice(i + 1))).toBe(
          'damaged',
        );
      }
    }
  });
});

describe('air frames', () => {
  it.each(FRAMES)('read and write %s', (hex, frame) => {
    expect(decodeAirFrame(bytesOf(hex))).toEqual(frame);
    expect(encodeAirFrame(frame)).toEqual(bytesOf(hex));
  });

  it.each(FRAMES)('are refused when cut short or of another version: %s', (hex) => {
    const bytes = bytesOf(hex);
    for (let length = 0; length < bytes.length; length++) {
      expect(decodeAirFrame(bytes.subarray(0, length))).toBe('malformed');
    }
    expect(decodeAirFrame(bytes.with(9, 2))).toBe('other-version');
  });
});

describe('the decoders', () => {
  const random = new Random(1);
  const below = (count) => (random.bits() >>> 0) % count;
  const mutated = (bytes) => {
    const copy = new Uint8Array(below(4) ? bytes.length : below(128));
    copy.set(bytes.subarray(0, copy.length));
    for (let n = below(8) ? below(4) : 200; n > 0; n--) copy[below(copy.length + 1)] = below(256);
    return copy;
  };
  // Reading past the end of a typed array gives undefined, which would show as that or as NaN.
  const isWhole = (value) =>
    typeof value === 'object'
      ? Object.values(value).every(isWhole)
      : value !== undefined && !Number.isNaN(value);

  const messages = Array.from({ length: 40 }, (_, type) =>
    new Uint8Array(44).fill(3).with(0, type),
  );
  it.each([
    ['air', FRAMES.map(([hex]) => bytesOf(hex)), decodeAirFrame],
    ['message', messages, decodeMessage],
    ['line', [Buffer.from(ACK_TEXT)], (bytes) => decodeBoardLine(String.fromCharCode(...bytes))],
  ])('take a million random and mutated inputs: %s', (_, seeds, decode) => {
    let [accepted, broken] = [0, 0];
    for (let i = 0; i < 1e6; i++) {
      const result = decode(mutated(seeds[i % seeds.length]));
      if (typeof result === 'string') continue;
      accepted++;
      if (!isWhole(result)) broken++;
    }
    expect(broken).toBe(0);
    expect(accepted).toBeGreaterThan(1e5);
    expect(accepted).toBeLessThan(9e5);
  });
});
