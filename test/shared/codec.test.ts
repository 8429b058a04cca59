import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeMessage, encodeMessage, fieldNames } from '../../shared/codec.js';
import { FIX_TIME_UNIT_S } from '../../shared/fix.js';
import { REQUEST_WORDS, Type } from '../../shared/messages.js';
import { metresToSigmaCode, sigmaCodeToMetres } from '../../shared/units.js';

const bytesOf = (hex) => Uint8Array.from(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
const head = (kind, request, address, code) => ({ kind, request, address, code });
const PLACE = { deviceId: 0x12345678, xMm: 1000, yMm: -2000, zMm: 300 };
const PLACE_HEX = '78563412 e8030000 30f8ffff 2c010000';
const FIX_HEX = '000100 e80300 30f8ff dc0500 9600 9cff 0000 405058 81';
// prettier-ignore
const FIX = { kind: 'fix', address: 255, status: 0, anchorsUsed: 9, masterTimeS: 256 * FIX_TIME_UNIT_S, positionM: [1, -2, 1.5], velocityMps: [1.5, -1, 0], sigmaM: [0.016, 0.032, 0.048], correlationXy: -1 };

// These bytes are the protocol: a release that changes one breaks every board in the field.
// prettier-ignore
const VECTORS = [
  ['0107ff00', head('identify', 7, 255, 0)],
  ['02080300', head('getStatus', 8, 3, 0)],
  ['0309ff08', head('readSettings', 9, 255, 8)],
  ['040a1110', head('readCounters', 10, 17, 16)],
  ['0501ff05 10270000', { ...head('writeSetting', 1, 255, 5), value: 10000 }],
  ['06010200 feffffff', { ...head('reset', 1, 2, 0), bootId: -2 }],
  ['07010200 05000000 1e000000', { ...head('range', 1, 2, 0), peer: 5, count: 30 }],
  ['0801ff00 00080700 01000000 0a000000 b80b0000', { ...head('stream', 1, 255, 0), baud: 460800, fixes: 1, tdoaEvery: 10, leaseMs: 3000 }],
  ['0901ff00 01000000 02000000 03000000 04000000', { ...head('setKey', 1, 255, 0), key0: 1, key1: 2, key2: 3, key3: 4 }],
  ['0a01ff04', head('readNode', 1, 255, 4)],
  [`0b01ff04 ${PLACE_HEX} f6ffffff 01000000`, { ...head('writeNode', 1, 255, 4), ...PLACE, delayTicks: -10, flags: 1 }],
  ['0c00fe01 78563412 09000000', { ...head('join', 0, 254, 1), deviceId: 0x12345678, nonce: 9 }],
  [`0d000400 ${PLACE_HEX} 02000000 05000000 07000000 c8000000`, { ...head('assign', 0, 4, 0), ...PLACE, delayTicks: 2, flags: 5, siteRevision: 7, movedMm: 200 }],
  ['0e00ff00 02000000 0a000000 64000000 01000000 dc050000', { ...head('tuning', 0, 255, 0), method: 2, iterations: 10, dampingMilli: 100, heightIsFixed: 1, heightMm: 1500 }],
  ['0f01030a', head('blink', 1, 3, 10)],
  ['10010321', head('readNeighbours', 1, 3, 33)],
  ['2007ff02 100e0000', { ...head('ack', 7, 255, 2), value: 3600 }],
  ['2107ff01 02000000 64000000 78563412 09000000 feff0000 01000000 57550000 00000000', { ...head('identity', 7, 255, 1), role: 2, firmware: 100, deviceId: 0x12345678, bootId: 9, ownAddress: 0xfffe, state: 1, networkId: 0x5557, keyed: 0 }],
  [`22000402 ${PLACE_HEX} 05000000 e40c0000 c2100000 96000000`, { ...head('status', 0, 4, 2), ...PLACE, flags: 5, millivolts: 3300, centiCelsius: 4290, syncPs: 150 }],
  ['2301ff08 01000000 02000000 03000000 04000000 05000000 06000000 07000000 08000000', { ...head('values', 1, 255, 8), value0: 1, value1: 2, value2: 3, value3: 4, value4: 5, value5: 6, value6: 7, value7: 8 }],
  [`2400ff04 ${PLACE_HEX} 02000000 01000000 10000000 e40c0000 c2100000 96000000`, { ...head('node', 0, 255, 4), ...PLACE, delayTicks: 2, flags: 1, health: 16, millivolts: 3300, centiCelsius: 4290, syncPs: 150 }],
  ['25000205 0b000000 01020304 05000000 0a000000 06070809 0a000000', { ...head('stamps', 0, 2, 5), sentCycle: 11, sentLow: 0x04030201, sentHigh: 5, heardCycle: 10, heardLow: 0x09080706, heardHigh: 10 }],
  [`2648ff ${FIX_HEX}`, FIX],
  ['2702 000100 00 000000 0002 03 0cfeff 0000', { kind: 'tdoa', masterTimeS: 256 * FIX_TIME_UNIT_S, arrivals: [{ address: 0, differenceM: 0, ageS: 512 * FIX_TIME_UNIT_S }, { address: 3, differenceM: -0.5, ageS: 0 }] }],
  ['28 48 91 80000100 e803 30f8 dc05 96700e00 405058 81 48 51 00 409c00 30f8ff dc0500 9600 9cff 0000 405058 81', { kind: 'fixes', fixes: [{ ...FIX, address: 17 }, { ...FIX, address: 81, positionM: [40, -2, 1.5] }] }],
];
const KINDS = Object.keys(Type).filter((name) => Number.isNaN(Number(name)));
const WORD_KINDS = KINDS.filter((kind) => !['fix', 'fixes', 'tdoa'].includes(kind));

describe('messages', () => {
  it('have a vector each', () => {
    expect(VECTORS.map(([, message]) => message.kind)).toEqual(KINDS);
  });

  it.each(VECTORS)('read and write %s', (hex, message) => {
    expect(decodeMessage(bytesOf(hex))).toEqual(message);
    expect(encodeMessage(message)).toEqual(bytesOf(hex));
  });

  it.each(VECTORS)('are refused when cut short, and read when lengthened: %s', (hex, message) => {
    const bytes = bytesOf(hex);
    const shortest = message.kind === 'fixes' ? 21 : bytes.length;
    for (let length = 0; length < shortest; length++) {
      expect(decodeMessage(bytes.subarray(0, length))).toBe('truncated');
    }
    expect(decodeMessage(bytesOf(`${hex}01020304`))).toMatchObject(message);
  });

  // prettier-ignore
  it.each([
    [`2648ff ${FIX_HEX} 6400`, { ...FIX, periodS: 0.1 }],
    ['0c00fe01 78563412 09000000 03000000 21010000 e8030000 30f8ffff 2c010000 02000000', { ...head('join', 0, 254, 1), ...PLACE, nonce: 9, parent: 3, claim: 0x121, delayTicks: 2 }],
    [`2400ff04 ${PLACE_HEX} 02000000 01000000 10000000 e40c0000 c2100000 96000000 21000000 02000000`, { ...head('node', 0, 255, 4), ...PLACE, delayTicks: 2, flags: 1, health: 16, millivolts: 3300, centiCelsius: 4290, syncPs: 150, parent: 33, hops: 2 }],
  ])('read and write what later releases append: %s', (hex, message) => {
    expect(decodeMessage(bytesOf(hex))).toEqual(message);
    expect(encodeMessage(message)).toEqual(bytesOf(hex));
  });

  it('are refused when their type is unknown', () => {
    expect(decodeMessage(bytesOf('00000000'))).toBe('unknown');
    expect(decodeMessage(bytesOf('63000000'))).toBe('unknown');
  });

  it('survive the round trip with any field values', () => {
    const byte = fc.nat(255);
    const message = fc.constantFrom(...WORD_KINDS).chain((kind) =>
      fc.record({
        kind: fc.constant(kind),
        request: byte,
        address: byte,
        code: byte,
        ...Object.fromEntries(fieldNames(kind).map((name) => [name, fc.integer()])),
      }),
    );
    const survives = (sent) => void expect(decodeMessage(encodeMessage(sent))).toEqual(sent);
    fc.assert(fc.property(message, survives), { seed: 1, numRuns: 1000 });
  });

  it('have the lengths that boards demand of requests', () => {
    const requests = VECTORS.filter(([, { kind }]) => Type[kind] < Type.ack);
    expect(REQUEST_WORDS.slice(1)).toEqual(requests.map(([hex]) => bytesOf(hex).length / 4));
  });
});

describe('sigma codes', () => {
  it('never understate, and overstate by a sixteenth at most', () => {
    const metres = fc.double({ min: 0.001, max: 60, noNaN: true });
    const isClose = (sigmaM) => {
      const ratio = sigmaCodeToMetres(metresToSigmaCode(sigmaM)) / sigmaM;
      return ratio >= 1 && ratio <= 17 / 16;
    };
    fc.assert(fc.property(metres, isClose), { seed: 1 });
  });
});
