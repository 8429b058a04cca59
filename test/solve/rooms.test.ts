// The bound in real rooms, in sparse spells, outside the anchors and in large sites.
import { expect, it } from 'vitest';
import { add, distance, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { NativeSolver, type SolvedFix } from '../../host/maths/solve/native-solver.js';
import { judge } from './judge.js';
import { scoreTrack, solvePairs, withSparseSpells } from './pairs.js';
import { HALL, pairsIn, roundsIn, STUDIO_SITE, trackIn, type Site } from './sites.js';
import { exactRound, ROOM } from './walks.js';

const TAG: Vec3 = [2, 2, 1.5];

it.each<[string, Site]>([
  ['the studio', STUDIO_SITE],
  ['the studio with a worn tag', { ...STUDIO_SITE, worn: true }],
  ['five nodes', { ...STUDIO_SITE, nodesM: ROOM.slice(0, 5) }],
])('has an honest bound in the room channel, in %s', (_, site) => {
  for (const seed of [1, 2, 3]) {
    const { fixes, share } = trackIn(site, { seed, seconds: 20 });
    const { insideBound, boundRatio, rmseM } = judge(fixes);
    expect(share).toBeGreaterThan(0.98);
    expect(rmseM).toBeLessThan(0.3);
    expect(insideBound).toBeGreaterThan(0.88);
    expect(boundRatio).toBeLessThan(3);
  }
});

it('believes small residuals only as far as there are anchors to show them', () => {
  const boundM = (count: number) =>
    judge(trackIn({ ...STUDIO_SITE, nodesM: ROOM.slice(0, count) }, { channel: 'clean' }).fixes);
  const [nine, five] = [boundM(9), boundM(5)];
  expect(nine.boundRatio * nine.rmseM).toBeLessThan(0.08);
  expect(five.boundRatio * five.rmseM).toBeGreaterThan(0.2);
});

it('allows for a real room in a table, where a body that delays one side leaves no residual', () => {
  const anchors = ROOM.slice(1);
  const truth: Vec3 = [3, 3, 1.3];
  const rangeM = (at: Vec3) => distance(at, truth) + (at[0] === 0 ? 0.45 : 0);
  const pairs = Array.from({ length: 210 }, (_, row) => {
    const [timeS, a] = [Math.floor(row / 7) / 10, row % 7];
    return { timeS, a, b: a + 1, tdoaM: rangeM(anchors[a + 1]) - rangeM(anchors[a]) };
  });
  const last = solvePairs({ anchors, pairs }).at(-1)!;
  expect(distance(last.position, truth)).toBeGreaterThan(0.25);
  expect(last.bound95M).toBeGreaterThan(distance(last.position, truth));
  expect(solvePairs({ anchors, pairs }, { noiseM: 0.06 }).at(-1)!.bound95M).toBeLessThan(0.15);
});

it('follows a tag 4 m outside the anchors, with a wider bound there', () => {
  const site: Site = {
    nodesM: ROOM,
    path: [
      [0, 4, 3, 1.5],
      [6, 12, 3, 1.5],
      [10, 11, 9, 1.5],
    ],
  };
  const { fixes, share } = trackIn(site);
  expect(share).toBeGreaterThan(0.98);
  expect(judge(fixes).insideBound).toBeGreaterThan(0.9);
  expect(judge(fixes).rmseM).toBeLessThan(0.7);
  expect(fixes.at(-20)!.bound95M).toBeGreaterThan(3 * fixes[40].bound95M);
});

it('gives fixes through sparse spells with wild rows, and is sharp again right after them', () => {
  const random = new Random(1);
  const take = withSparseSpells(pairsIn(STUDIO_SITE, { rateHz: 15, seconds: 32 }));
  for (const pair of take.pairs) if (random.chance(0.03)) pair.tdoaM += 4 * random.gaussian();
  const track = solvePairs(take);
  const { coverage, insideBound, surelyWrong } = scoreTrack(take, track);
  expect(coverage).toBeGreaterThan(0.95);
  expect(insideBound).toBeGreaterThan(0.88);
  expect(surelyWrong).toBeLessThan(3);
  const medianBoundM = (fromS: number, toS: number) => {
    const part = track.filter(({ timeS }) => timeS > 4 && timeS % 8 > fromS && timeS % 8 < toS);
    return part.map(({ bound95M }) => bound95M).sort((a, b) => a - b)[part.length >> 1];
  };
  expect(medianBoundM(5.5, 8)).toBeGreaterThan(1.5 * medianBoundM(1, 5));
  expect(medianBoundM(0.3, 0.8)).toBeLessThan(1.3 * medianBoundM(1, 5));
});

it('widens the bound while only two anchors are heard now and then, and stops in the end', () => {
  const solver = new NativeSolver({ noiseM: 0.06 });
  for (let round = 0; round <= 50; round++)
    solver.solve(round / 50, exactRound(ROOM, TAG, round / 50));
  const solutions = Array.from({ length: 18 }, (_, index) => {
    const timeS = 1.25 + index / 4;
    return solver.solve(timeS, exactRound(ROOM.slice(0, 2), TAG, timeS));
  });
  const fixes = solutions.slice(0, 12) as SolvedFix[];
  expect(fixes.map(({ position }) => distance(position, TAG) < 0.05)).not.toContain(false);
  expect(fixes.slice(1).every((fix, index) => fix.bound95M > fixes[index].bound95M)).toBe(true);
  expect(fixes[11].bound95M).toBeGreaterThan(1);
  expect(solutions.at(-1)).toMatchObject({ reason: 'too-few-anchors' });
});

it('allows for a turn that four anchors in one wall cannot see', () => {
  const solver = new NativeSolver({ noiseM: 0.055 });
  const fixes = [...roundsIn(STUDIO_SITE, { channel: 'clean', rateHz: 40, seconds: 4.5 })]
    .map(({ timeS, arrivals, truth }) => {
      const isSpell = timeS > 2.95 && timeS < 3.7;
      const heard = arrivals.filter(({ id }) => !isSpell || [1, 2, 5, 6].includes(id));
      return { ...solver.solve(timeS, heard), truth };
    })
    .filter((solution) => solution.kind === 'fix');
  expect(fixes.length).toBeGreaterThan(170);
  expect(judge(fixes).surelyWrong).toBe(0);
  expect(judge(fixes).insideBound).toBeGreaterThan(0.88);
});

it('walks the far end of a 250 m hall of 64 anchors, as the nearest 17 and their clocks change', () => {
  const clean = trackIn(HALL, { channel: 'clean', rateHz: 30, seconds: 20, syncErrorM: 0.03 });
  expect(
    new Set(clean.rounds.flatMap(({ arrivals }) => arrivals.map(({ id }) => id))).size,
  ).toBeGreaterThan(20);
  expect(clean.share).toBeGreaterThan(0.99);
  expect(judge(clean.fixes).rmseM).toBeLessThan(0.1);
  const room = trackIn(HALL, { rateHz: 30, seconds: 20, syncErrorM: 0.05 });
  expect(room.share).toBeGreaterThan(0.98);
  expect(judge(room.fixes).insideBound).toBeGreaterThan(0.88);
});

it('remembers an anchor by its id, in whatever place of the round it comes', () => {
  const solve = (isShuffled: boolean) => {
    const solver = new NativeSolver({ noiseM: 0.06 });
    return Array.from({ length: 60 }, (_, round) => {
      const arrivals = exactRound(ROOM, TAG, round / 50).map((one) => ({
        ...one,
        id: 33 + 5 * one.id,
        rangeM: one.rangeM + (one.id === 3 ? 0.12 : 0),
      }));
      const turn = isShuffled ? round % 9 : 0;
      return solver.solve(round / 50, [...arrivals.slice(turn), ...arrivals.slice(0, turn)]);
    }).at(-1) as SolvedFix;
  };
  expect(solve(true).bound95M).toBeCloseTo(solve(false).bound95M, 2);
  expect(solve(false).bound95M).toBeGreaterThan(0.1);
});

it('takes the nearest arrivals of a round that has more than a tag would', () => {
  const tag = add(HALL.nodesM[60], [1, 4, 0]);
  const fix = new NativeSolver().solve(0, exactRound(HALL.nodesM, tag, 0)) as SolvedFix;
  expect(distance(fix.position, tag)).toBeLessThan(0.02);
  expect(fix.anchorsUsed).toBe(17);
});
