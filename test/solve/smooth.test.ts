import { describe, expect, it } from 'vitest';
import { distance, type Vec3 } from '../../host/base/geometry.js';
import { FeedSmoother } from '../../host/maths/solve/feed-smoother.js';
import { FixSmoother, SMOOTHING_LAG_S } from '../../host/maths/solve/fix-smoother.js';
import { NativeSolver } from '../../host/maths/solve/native-solver.js';
import { judge } from './judge.js';
import { scoreTrack, smoothPairs, solvePairs, withSparseSpells } from './pairs.js';
import { pairsIn, smoothTrack, STUDIO_SITE, trackIn, type Site } from './sites.js';
import { exactRound, ROOM } from './walks.js';

/** Turns of 160 degrees at 4 m/s. */
const RUNNER: Site = {
  nodesM: ROOM,
  path: [
    [0, 1, 1, 1.5],
    [1.5, 7, 1.5, 1.5],
    [3, 1, 3, 1.5],
    [4.5, 7, 5, 1.5],
    [6.3, 1, 1, 1.5],
  ],
};
const CROUCHER: Site = {
  nodesM: ROOM,
  path: [
    [0, 2, 2, 1.7],
    [2, 4, 2, 1.7],
    [2.7, 4, 2, 0.9],
    [4, 4, 2, 0.9],
    [4.7, 4, 2, 1.7],
    [7, 6, 4, 1.7],
    [10, 2, 2, 1.7],
  ],
};

describe('a whole take', () => {
  it('is a quarter better than live in the room channel, with an honest bound', () => {
    const track = trackIn(STUDIO_SITE, { seconds: 20 });
    const [live, smooth] = [judge(track.fixes), judge(smoothTrack(track))];
    expect(smooth.rmseM).toBeLessThan(0.75 * live.rmseM);
    expect(smooth.insideBound).toBeGreaterThan(0.88);
    expect(smooth.boundRatio).toBeLessThan(3);
    expect(smooth.fixes).toBeGreaterThanOrEqual(live.fixes);
  });

  it.each([
    ["a runner's turns", RUNNER],
    ['a crouch', CROUCHER],
  ])('keeps %s', (_, site) => {
    const track = trackIn(site, { channel: 'clean' });
    const [live, smooth] = [judge(track.fixes), judge(smoothTrack(track))];
    expect(smooth.rmseM).toBeLessThan(0.9 * live.rmseM);
    expect(smooth.worstM).toBeLessThan(0.12);
  });

  it('bridges sparse spells better than live, over several blocks', () => {
    const take = withSparseSpells(pairsIn(STUDIO_SITE, { rateHz: 8, seconds: 130 }));
    const track = smoothPairs(take);
    const [live, smooth] = [scoreTrack(take, solvePairs(take)), scoreTrack(take, track)];
    expect(smooth.rmseM).toBeLessThan(0.8 * live.rmseM);
    expect(smooth.coverage).toBeGreaterThanOrEqual(live.coverage);
    expect(track.slice(1).every(({ timeS }, index) => timeS > track[index].timeS)).toBe(true);
  });

  it('leaves a fixed height as it is', () => {
    const options = { heightM: 1.5 };
    const fixes = smoothTrack(trackIn({ ...STUDIO_SITE, options }, { seconds: 3 }), options);
    expect(new Set(fixes.map(({ position }) => position[2]))).toEqual(new Set([1.5]));
  });

  it('keeps several tags apart and in order of time, and gives them out before the end', () => {
    const places: Record<string, Vec3> = { a: [2, 2, 1], b: [6, 4, 2] };
    const solvers = { a: new NativeSolver(), b: new NativeSolver() };
    const smoother = new FeedSmoother({});
    const early = Array.from({ length: 800 }, (_, index) => {
      const [tag, timeS] = [index % 2 ? ('b' as const) : ('a' as const), index / 5];
      const arrivals = exactRound(ROOM, places[tag], timeS);
      return smoother.push(arrivals, { ...solvers[tag].solve(timeS, arrivals), tag, name: tag });
    }).flat();
    const all = [...early, ...smoother.flush()];
    expect(early.length).toBeGreaterThan(50);
    expect(all.map(({ timeS }) => timeS)).toEqual(Array.from({ length: 800 }, (_, i) => i / 5));
    expect(
      all.every((one) => one.kind === 'fix' && distance(one.position, places[one.tag]) < 0.01),
    ).toBe(true);
  });
});

describe('recorded fixes', () => {
  const at = (timeS: number, position: Vec3) => ({
    timeS,
    position,
    velocity: [0, 0, 0] as Vec3,
    sigmaM: [0.1, 0.1, 0.1] as Vec3,
    correlationXy: 0,
    bound95M: 0.28,
  });
  const smoothed = <Fix extends ReturnType<typeof at>>(fixes: Fix[]) => {
    const smoother = new FixSmoother<Fix>();
    return [...fixes.flatMap((fix) => smoother.push(fix)), ...smoother.flush()];
  };

  it('come back better, with their times and other fields', () => {
    const { fixes } = trackIn(STUDIO_SITE);
    const smooth = smoothed(fixes);
    expect(smooth.map(({ timeS, truth }) => [timeS, truth])).toEqual(
      fixes.map(({ timeS, truth }) => [timeS, truth]),
    );
    expect(judge(smooth).rmseM).toBeLessThan(0.8 * judge(fixes).rmseM);
  });

  it('are held for a bounded time, and get the velocity of the path with no seam', () => {
    const smoother = new FixSmoother();
    let given = 0;
    for (let index = 0; index < 1500; index++) {
      for (const fix of smoother.push(at(index / 10, [index / 5, 0, 1]))) {
        expect(fix.timeS).toBe(given++ / 10);
        expect(fix.velocity[0]).toBeCloseTo(2, 3);
      }
      expect((index - given) / 10).toBeLessThanOrEqual(SMOOTHING_LAG_S);
    }
  });

  it.each([
    ['a gap', 3, 0.2],
    ['a jump', 2, 5],
    ['a step back in time', 0, 0.2],
  ])('are not smoothed across %s', (_, restartS, awayM) => {
    const stand = (fromS: number, x: number) =>
      Array.from({ length: 40 }, (_, i) => at(fromS + i / 20, [x + 0.05 * Math.sin(i), 0, 1]));
    const [first, second] = [stand(0, 0), stand(restartS, awayM)];
    expect(smoothed([...first, ...second])).toEqual([...smoothed(first), ...smoothed(second)]);
  });

  it('pass a fix that is no number on, and spoil no other by it', () => {
    const fixes = Array.from({ length: 20 }, (_, i) => at(i / 20, [i === 10 ? NaN : 1, 0, 1]));
    expect(smoothed(fixes).map(({ position }) => position[0])).toEqual(
      fixes.map(({ position }) => position[0]),
    );
  });
});
