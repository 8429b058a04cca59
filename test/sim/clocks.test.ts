import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { needsData } from '../support/needs.js';
import { bareRadios, signedTicks, startedPair, TICKS_PER_S } from './bare-radio.js';

const PS_PER_TICK = 1e12 / TICKS_PER_S;
const AHEAD_S = [0.02, 0.05, 0.1, 0.5];
/** Robust sigma of the extrapolation error on Nick Kuipers's recordings of Bitcraze anchors, in ps. */
const RECORDED = { lastTwo: [272, 485, 882, 4812], line150Ms: [175, 237, 386, 2797] };

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function extrapolate(points, timeS) {
  const mean = (key) => points.reduce((sum, point) => sum + point[key], 0) / points.length;
  const [t, y] = [mean('timeS'), mean('offsetPs')];
  const moment = (key, centre) =>
    points.reduce((sum, point) => sum + (point.timeS - t) * (point[key] - centre), 0);
  return y + ((timeS - t) * moment('offsetPs', y)) / moment('timeS', t);
}

describe('simulated clocks', () => {
  test('extrapolate as badly as the recorded ones, within 30 %', async () => {
    const { a, b } = await startedPair({
      timestampNoisePs: 115,
      clockPpm: 5,
      wander: 1,
      warmUpPpm: 4,
    });
    a.wait(600);
    const points: { timeS: number; offsetPs: number }[] = [];
    let last = b.hear(a);
    for (let i = 0, timeS = 0, offsetPs = 0; i < 3000; i++) {
      a.wait(0.02);
      const next = b.hear(a);
      const [sent, heard] = [signedTicks(next.tx - last.tx), signedTicks(next.rx - last.rx)];
      points.push({
        timeS: (timeS += sent / TICKS_PER_S),
        offsetPs: (offsetPs += (heard - sent) * PS_PER_TICK),
      });
      last = next;
    }
    for (const [method, count] of [
      ['lastTwo', 2],
      ['line150Ms', 8],
    ] as const) {
      const sigmas = AHEAD_S.map((aheadS) => {
        const frames = Math.round(aheadS / 0.021);
        const errors = points
          .slice(count - 1 + frames)
          .map(
            (target, i) => extrapolate(points.slice(i, i + count), target.timeS) - target.offsetPs,
          );
        return Math.round(1.4826 * median(errors.map(Math.abs)));
      });
      console.log(`${method}: ${sigmas.join(', ')} ps`);
      sigmas.forEach((sigma, i) =>
        expect(Math.abs(sigma / RECORDED[method][i] - 1)).toBeLessThan(0.3),
      );
    }
  });

  test('follow the manual’s trim curve, without a jump in phase', async () => {
    const { radios } = await bareRadios([{ position: [0, 0, 0], blankOtp: true }]);
    const a = radios[0].start();
    const { crystal } = a.node.radio.chip;
    const ppmAt = (code) => {
      const [ticks, timeS] = [crystal.ticksAt(a.nowS), a.nowS];
      a.write(0x2b, 0x0e, 1, 0x60 + code);
      expect(
        Math.abs(signedTicks(crystal.ticksAt(a.nowS) - ticks) - (a.nowS - timeS) * TICKS_PER_S),
      ).toBeLessThan(10);
      const before = crystal.ticksAt(a.nowS);
      a.wait(1);
      return (signedTicks(crystal.ticksAt(a.nowS) - before) / TICKS_PER_S - 1) * 1e6;
    };
    const centre = ppmAt(17);
    for (const [code, ppm] of [
      [1, 27],
      [5, 20],
      [10, 11],
      [25, -11],
      [31, -19],
    ]) {
      expect(Math.abs(ppmAt(code) - centre - ppm)).toBeLessThan(0.6);
    }
  });
});

const recordings = needsData('lps-tdoa3-sniffer');

describe.skipIf(!recordings)('recorded clocks', () => {
  // Those anchors send with 431 us of lead at irregular intervals, which tells a step at each launch
  // from a rate. A gain of 0.4 to 3.4 ppm of the lead would be 170 to 1,500 ps.
  test('do not gain at a delayed launch, which is why the default is none', () => {
    const gainsPs: number[] = [];
    for (const folder of readdirSync(recordings!).filter((name) => /^\d/.test(name))) {
      const lines = readFileSync(join(recordings!, folder, 'timestamps.csv'), 'utf8')
        .trim()
        .split('\n');
      const rows = lines.slice(1).map((line) => line.split(',').map(Number));
      for (const anchor of new Set(rows.map((row) => row[1]))) {
        const own = rows.filter((row) => row[1] === anchor);
        const steps = own.slice(1).map(([, , sequence, tx, rx], i) => {
          const heard = signedTicks(rx - own[i][4]);
          return {
            heard,
            gained: (tx - own[i][3] - heard) | 0,
            next: ((sequence - own[i][2]) & 127) === 1,
          };
        });
        let [xy, xx] = [0, 0];
        steps.slice(1).forEach((second, i) => {
          const first = steps[i];
          const mean = (first.heard + second.heard) / 2;
          const x = (first.heard - second.heard) / mean;
          const y =
            ((second.gained * first.heard - first.gained * second.heard) / mean) * PS_PER_TICK;
          if (first.next && second.next && Math.abs(y) < 20_000)
            [xy, xx] = [xy + x * y, xx + x * x];
        });
        gainsPs.push(xy / xx);
      }
    }
    console.log(`median gain of ${gainsPs.length} logs: ${Math.round(median(gainsPs))} ps`);
    expect(gainsPs.length).toBeGreaterThan(10);
    expect(Math.abs(median(gainsPs))).toBeLessThan(85);
  });
});
