import { describe, expect, it } from 'vitest';
import { Random } from '../../host/base/random.js';
import { METRES_PER_TICK, STAMP_WRAP_TICKS, TICKS_PER_SECOND } from '../../shared/units.js';
import { needsData } from '../support/needs.js';
import { AHEAD_MS, lineModel, predictionErrorsPs, readLinks } from './sniffer.js';
import { clockFilter } from './wasm.js';

/** Syncs every 10 ms from a clock 37 ppm fast. Both clocks wrap within the first second. */
function link(noiseTicks = 7) {
  const random = new Random(1);
  const filter = clockFilter();
  const local = (n) => STAMP_WRAP_TICKS + (n - 50) * 0.01 * TICKS_PER_SECOND;
  const remote = (n) => STAMP_WRAP_TICKS + (n - 80) * 0.01 * TICKS_PER_SECOND * (1 + 37e-6);
  const hear = (n, lateM = 0) =>
    filter.update(local(n) + noiseTicks * random.gaussian() + lateM / METRES_PER_TICK, remote(n));
  return {
    hear,
    hearAll: (from, to, lateM = 0) =>
      Array.from({ length: to - from }, (_, i) => hear(from + i, lateM)),
    errorM: (n) => Math.abs(filter.latenessTicks(local(n), remote(n))) * METRES_PER_TICK,
    sigmaM: (n) => filter.sigmaTicks(local(n)) * METRES_PER_TICK,
  };
}

describe('the clock filter', () => {
  it('stays within 8 cm across the wrap of both clocks', () => {
    const { hear, hearAll, errorM } = link();
    hearAll(0, 20);
    for (let n = 20; n < 120; n++) {
      hear(n);
      expect(errorM(n + 0.5)).toBeLessThan(0.08);
    }
  });

  it('is right after gaps that a 32-bit stamp would hide, and says that it knows less', () => {
    const { hearAll, errorM, sigmaM } = link();
    hearAll(0, 100);
    for (const gap of [6, 7, 14]) expect(errorM(99 + gap)).toBeLessThan(0.15);
    expect(sigmaM(113)).toBeGreaterThan(3 * sigmaM(100));
  });

  it('ignores reflections, also several in a row', () => {
    const { hearAll, errorM } = link();
    hearAll(0, 50);
    expect(hearAll(50, 54, 0.5)).toEqual(Array(4).fill('outlier'));
    expect(errorM(54)).toBeLessThan(0.08);
  });

  it('starts again when its very first sync was a reflection, and when the path changes', () => {
    const { hear, hearAll, errorM } = link();
    hear(0, 3);
    expect(hearAll(1, 10)).toContain('restarted');
    expect(errorM(10)).toBeLessThan(0.1);
    expect(hearAll(10, 30, 2)).toContain('restarted');
    expect(errorM(30)).toBeCloseTo(2, 0);
  });

  it('learns a link that is four times as noisy, and reports the larger error', () => {
    const [quiet, noisy] = [link(), link(28)];
    quiet.hearAll(0, 400);
    noisy.hearAll(0, 300);
    expect(noisy.hearAll(300, 400).filter((outcome) => outcome !== 'accepted').length).toBeLessThan(
      3,
    );
    expect(noisy.sigmaM(400)).toBeGreaterThan(2 * quiet.sigmaM(400));
  });

  const folder = needsData('lps-tdoa3-sniffer');
  it.skipIf(!folder)('predicts real DW1000s better than a line through the last 150 ms', () => {
    const links = readLinks(folder);
    const [filterPs, linePs] = [predictionErrorsPs(links), predictionErrorsPs(links, lineModel)];
    const publishedPs = [175, 237, 386, 2797];
    AHEAD_MS.forEach((_, i) => {
      expect(linePs[i] / publishedPs[i]).toBeCloseTo(1, 1);
      expect(filterPs[i]).toBeLessThan(Math.min(linePs[i], publishedPs[i]));
    });
  });
});
