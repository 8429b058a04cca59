import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { distance, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { keyWords } from '../../host/network/key.js';
import { LineReader } from '../../host/network/link/line-reader.js';
import { decodeSettings, encodeSettings, PARAMETERS } from '../../host/network/parameters.js';
import { alignment } from '../../host/network/survey/align.js';
import { averageDistances, Exchanges } from '../../host/network/survey/twr.js';
import { FixClock } from '../../host/sources/fix-clock.js';
import { TagTrack } from '../../host/sources/tag-track.js';
import type { Message } from '../../shared/codec.js';
import type { FixMessage } from '../../shared/fix.js';
import { FixStatus } from '../../shared/protocol.js';
import { commandLineOf, encodeBoardLine } from '../../shared/serial-line.js';
import { LIGHT_METRES_PER_SECOND, STAMP_WRAP_TICKS, TICKS_PER_SECOND } from '../../shared/units.js';

describe('the line reader', () => {
  const ack = { kind: 'ack', request: 7, address: 255, code: 0, value: 42 } as const;
  const line = encodeBoardLine(ack);

  function read(...chunks: (string | Uint8Array)[]) {
    const messages: Message[] = [];
    const texts: string[] = [];
    const reader = new LineReader({ message: (m) => messages.push(m), text: (t) => texts.push(t) });
    for (const chunk of chunks) {
      reader.push(typeof chunk === 'string' ? Buffer.from(chunk, 'latin1') : chunk);
    }
    return { messages, texts, counts: reader.counts };
  }

  it('tells messages from console text, however the bytes are split', () => {
    const { messages, texts } = read(...`>${line}\r\x1b[JUncaught Error\r\n>${line}`);
    expect(messages).toEqual([ack, ack]);
    expect(texts).toEqual(['Uncaught Error']);
  });

  it('loses only the line that lost a byte, and counts it', () => {
    for (let at = 0; at < line.length - 1; at++) {
      const { messages, texts, counts } = read(line.slice(0, at), line.slice(at + 1), line);
      expect([messages, texts, counts.damaged]).toEqual([[ack], [], 1]);
    }
    expect(read(line.slice(0, -1), line).messages).toEqual([ack, ack]);
  });

  it('counts sound lines that are too short or of an unknown type', () => {
    const sealed = (...bytes: number[]) =>
      `~${/"([^"=]*)/.exec(commandLineOf(Uint8Array.from(bytes)))![1]}\n`;
    const { counts } = read(sealed(200, 0, 0, 0), sealed(32, 0, 0, 0));
    expect(counts).toMatchObject({ unknown: 1, truncated: 1, damaged: 0, messages: 0 });
  });

  it('finds the next message after any bytes, and keeps no long line', () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 300 }), (noise) => {
        expect(read(noise, line).messages.at(-1)).toEqual(ack);
      }),
      { seed: 1 },
    );
    expect(read('a b '.repeat(50_000), '\n').texts[0].length).toBeLessThan(600);
  });
});

describe("the master's clock on the host", () => {
  const WRAP_S = STAMP_WRAP_TICKS / TICKS_PER_SECOND;

  /** How late each round is placed. */
  function errorsS(
    periodS: number,
    rounds: number,
    masterS: (t: number) => number,
    arrivalS = (t: number) => t,
  ) {
    const clock = new FixClock();
    const random = new Random(1);
    let lastS = 0;
    return Array.from({ length: rounds }, (_, round) => {
      const timeS = round * periodS;
      lastS = Math.max(lastS, arrivalS(timeS) + random.between(0, 0.01));
      return Math.abs(clock.take(masterS(timeS) % WRAP_S, lastS) - timeS);
    });
  }

  it.each([-80e-6, 80e-6])('takes out the jitter across wraps at a drift of %s', (drift) => {
    const errors = errorsS(0.01, 6000, (t) => 5 + t * (1 + drift));
    expect(Math.max(...errors.slice(100))).toBeLessThan(0.001);
  });

  it('follows one round a minute', () => {
    expect(Math.max(...errorsS(60, 100, (t) => t * (1 + 40e-6)))).toBeLessThan(0.01);
  });

  it.each([-8, -0.1, 3, 8])('follows a restart that moves the clock by %s s', (jumpS) => {
    const errors = errorsS(0.01, 600, (t) => 20 + (t < 2 ? t : t + jumpS));
    expect(Math.max(...errors.slice(Math.abs(jumpS) < 1 ? 330 : 200))).toBeLessThan(0.01);
  });

  it('keeps the true times of a backlog', () => {
    const stalled = (t: number) => (t > 2 && t < 5 ? 5 : t);
    expect(Math.max(...errorsS(0.01, 700, (t) => t, stalled).slice(100))).toBeLessThan(0.002);
  });
});

describe("a tag's track", () => {
  const fix = (masterTimeS: number, status = FixStatus.ok): FixMessage => ({
    kind: 'fix',
    address: 255,
    status,
    anchorsUsed: 5,
    masterTimeS,
    positionM: [1, 2, 1],
    velocityMps: [0, 0, 0],
    sigmaM: [0.02, 0.02, 0.05],
    correlationXy: 0,
  });

  it('is lost once, and not for a single failed round', () => {
    const track = new TagTrack();
    const kinds = Array.from({ length: 100 }, (_, i) => {
      const status = i === 10 || i >= 20 ? FixStatus.tooFewAnchors : FixStatus.ok;
      return track.take(fix(i / 100, status), 'cable', i / 100, i / 100)?.kind;
    });
    expect(kinds.filter((kind) => kind === 'lost')).toHaveLength(1);
    expect(kinds.indexOf('lost')).toBeGreaterThan(20);
    expect(track.check(2, undefined)).toMatchObject({ reason: 'silent' });
    expect(track.check(3, undefined)).toBeUndefined();
  });

  it('waits longer for a slow tag', () => {
    const track = new TagTrack();
    for (const timeS of [0, 60, 120]) track.take(fix(timeS % 17), 'cable', timeS, timeS);
    expect(track.check(200, undefined)).toBeUndefined();
    expect(track.check(310, undefined)).toMatchObject({ reason: 'silent' });
  });
});

describe('two-way ranging', () => {
  it('cancels drift and unequal reply times, across the wrap and lost frames', () => {
    const flightS = 7.5 / LIGHT_METRES_PER_SECOND;
    const clocks = {
      2: (t: number) => (17.1 + t) * (1 + 20e-6),
      5: (t: number) => 3 + t * (1 - 20e-6),
    };
    const words = (node: 2 | 5, t: number) => {
      const ticks = Math.round(clocks[node](t) * TICKS_PER_SECOND) % STAMP_WRAP_TICKS;
      return [(ticks % 2 ** 32) | 0, Math.floor(ticks / 2 ** 32)];
    };
    const exchanges = new Exchanges(5, 2);
    for (let i = 1; i < 30; i++) {
      const cycle = (2 ** 31 - 15 + i) | 0;
      for (const [address, code, sentS, heardS, heardCycle] of [
        [2, 5, i * 0.01, i * 0.01 - 0.0085, (cycle - 1) | 0],
        [5, 2, i * 0.01 + 0.0015, i * 0.01, cycle],
      ] as const) {
        const [sentLow, sentHigh] = words(address, sentS);
        const [heardLow, heardHigh] = words(address, heardS + flightS);
        if ((i + address) % 11 === 0) continue;
        exchanges.add({
          kind: 'stamps',
          request: 0,
          address,
          code,
          sentCycle: cycle,
          sentLow,
          sentHigh,
          heardCycle,
          heardLow,
          heardHigh,
        });
      }
    }
    const distancesM = exchanges.distancesM();
    expect(distancesM.length).toBeGreaterThan(15);
    for (const distanceM of distancesM) expect(Math.abs(distanceM - 7.5)).toBeLessThan(0.006);
  });

  it('averages without the reflections, even if they are nearly half', () => {
    const random = new Random(3);
    const errorsM = Array.from({ length: 50 }, () => {
      const one = () =>
        5 + 0.021 * random.gaussian() + (random.chance(0.45) ? random.exponential(0.5) : 0);
      return Math.abs(averageDistances(Array.from({ length: 40 }, one)).distanceM - 5);
    });
    expect(Math.max(...errorsM)).toBeLessThan(0.03);
  });
});

describe('parameters', () => {
  it.each([
    ['rateHz', '87', 87],
    ['rateHz', '1/60', 1 / 60],
    ['method', 'Paper', 'paper'],
    ['damping', '0.25', 0.25],
    ['fixedHeightM', '1.35', 1.35],
    ['fixedHeightM', 'off', null],
  ] as const)('%s takes %s, and reads back the same', (name, text, value) => {
    const words = new Array(32).fill(0);
    const writes = encodeSettings(PARAMETERS, { [name]: PARAMETERS[name].parse(text) });
    for (const [setting, word] of writes) words[setting] = word;
    const read = decodeSettings(PARAMETERS, words)[name];
    expect(read).toEqual(typeof value === 'number' ? expect.closeTo(value, 6) : value);
  });

  it.each([
    ['rateHz', '0', '1/60 Hz'],
    ['rateHz', '0.01', '1/60 Hz'],
    ['iterations', '2.5', '1 to 20'],
    ['slotUs', '100', '400 to 2000 us'],
    ['method', 'constructor', 'robust, paper or bancroft'],
    ['lowestVolts', '', '0 to 3.6 V'],
  ] as const)('%s refuses "%s" with its range', (name, text, allowed) => {
    expect(() => PARAMETERS[name].parse(text)).toThrow(allowed);
  });
});

describe('a key', () => {
  it('is taken as it is from hexadecimal digits', () => {
    expect(keyWords('01000000020000000300000000000080')).toEqual([1, 2, 3, -(2 ** 31)]);
  });

  // From Python's hashlib.scrypt. Boards in the field depend on this never changing.
  it('comes from a passphrase by scrypt', () => {
    expect(keyWords('correct horse')).toEqual([1857329059, -373730566, -1390923705, -1138248245]);
  });

  it('is refused if it protects nothing', () => {
    expect(() => keyWords('abc')).toThrow('too short');
    expect(() => keyWords('0'.repeat(32))).toThrow('zeros');
  });
});

describe('aligning a new survey', () => {
  const stored: Vec3[] = [
    [0, 0, 0.3],
    [8, 0, 3],
    [8, 6, 0.3],
    [0, 6, 3],
    [4, 3, 3],
    [2, 6, 1],
  ];
  const mirrored = ([x, y, z]: Vec3): Vec3 => [y + 1, x - 2, z + 5];

  it('keeps the axes although one node has moved', () => {
    const now = stored.with(5, [5, 5, 1]);
    const onto = alignment(
      now.map((p, i) => ({ from: mirrored(p), to: stored[i] })),
      false,
    )!;
    for (const point of now)
      expect(distance(onto.place(mirrored(point)), point)).toBeLessThan(0.01);
    expect(onto.turn([1, 2, 3]).map(Math.round)).toEqual([2, 1, 3]);
  });

  it('leaves the survey of another site alone', () => {
    const pairs = stored.map((to) => ({ from: [2 * to[0], 1.5 * to[1], to[2]] as Vec3, to }));
    expect(alignment(pairs, false)).toBeUndefined();
  });
});
