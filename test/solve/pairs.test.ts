import { describe, expect, it } from 'vitest';
import { distance, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { arrivalGroups } from '../../host/maths/solve/pair-graph.js';
import { needsData } from '../support/needs.js';
import {
  plainFilter,
  readTake,
  scoreTrack,
  solvePairs,
  walkWithErrorsOf,
  type Take,
} from './pairs.js';
import { ROOM, zigzag } from './walks.js';

const anchors = ROOM.slice(1);

/** A walk of 20 s with 5 cm of noise; `row` says when each row is, and which pair it holds. */
function walk(row: (index: number, random: Random) => [timeS: number, a: number, b: number]): Take {
  const random = new Random(1);
  const stateAt = zigzag(random.fork('path'), { speedMps: 1 });
  const take: Take = { anchors, pairs: [], truths: [] };
  for (let index = 0; ; index++) {
    const [timeS, a, b] = row(index, random);
    if (timeS > 20) return take;
    const truth: Vec3 = stateAt(timeS).position;
    const tdoaM = distance(truth, anchors[b]) - distance(truth, anchors[a]);
    take.pairs.push({ timeS, a, b, tdoaM: tdoaM + 0.05 * random.gaussian() });
    take.truths.push(truth);
  }
}

const chain = (index: number, timeS: number): [number, number, number] => [
  timeS,
  (index + 7) % 8,
  index % 8,
];

it('shares out the closing error of a loop, and keeps unlinked anchors apart', () => {
  const pair = (a: number, b: number, tdoaM: number) => ({ timeS: 0, a, b, tdoaM });
  const [loop, apart] = arrivalGroups(
    [pair(5, 4, 2), pair(0, 1, 1), pair(1, 2, 1), pair(2, 0, -2.3)],
    anchors,
  );
  expect(loop.map(({ rangeM }) => (rangeM - loop[0].rangeM).toFixed(3))).toEqual([
    '0.000',
    '1.100',
    '2.200',
  ]);
  expect(apart.map(({ id }) => id)).toEqual([4, 5]);
  expect(apart[0].rangeM - apart[1].rangeM).toBe(2);
});

it.each([
  ['a chain spread over each 0.1 s', walk((i) => chain(i, i / 80)), 0.12, 0.03],
  [
    'a chain with one time for all its rows',
    walk((i) => chain(i, Math.floor(i / 8) / 10)),
    0.1,
    0.11,
  ],
  ['one round a second', walk((i) => chain(i, Math.floor(i / 8) + (i % 8) / 500)), 0.12, 1.01],
  ['ten rows a second', walk((i) => chain(i, i / 10)), 0.5, 1.01],
  [
    'a fixed reference at 100 Hz',
    walk((i) => [Math.floor(i / 7) / 100, 3, (4 + (i % 7)) % 8]),
    0.06,
    0.011,
  ],
  ['four anchors of the eight', walk((i) => [Math.floor(i / 3) / 50, 0, 1 + (i % 3)]), 0.12, 0.03],
  [
    'random pairs',
    walk((i, random) => [i / 200, i % 8, (i + 1 + Math.floor(7 * random.uniform())) % 8]),
    0.08,
    0.03,
  ],
])('follows %s', (_, take, rmseM, gapS) => {
  const track = solvePairs(take);
  const score = scoreTrack(take, track);
  expect(score.rmseM).toBeLessThan(rmseM);
  expect(score.longestGapS).toBeLessThan(gapS);
  expect(track[0].timeS).toBeLessThan(2);
  expect(track.at(-1)!.timeS).toBeGreaterThan(19);
});

it('is not moved by pairs that are wrong by themselves', () => {
  const take = walk((i) => chain(i, i / 80));
  const cleanM = scoreTrack(take, solvePairs(take)).rmseM;
  take.pairs.forEach(
    (pair, index) => (pair.tdoaM += index % 19 === 18 ? [2, -3, 60][index % 3] : 0),
  );
  expect(scoreTrack(take, solvePairs(take)).rmseM).toBeLessThan(1.3 * cleanM);
});

it('finds the tag again when the data jump to another place', () => {
  const take = walk((i) => chain(i, i / 80));
  const elsewhere: Vec3 = [7, 0.5, 2.5];
  for (const pair of take.pairs.filter(({ timeS }) => timeS > 10)) {
    pair.tdoaM = distance(elsewhere, anchors[pair.b]) - distance(elsewhere, anchors[pair.a]);
  }
  const after = solvePairs(take).find(({ timeS }) => timeS > 10.6)!;
  expect(after.timeS).toBeLessThan(10.7);
  expect(distance(after.position, elsewhere)).toBeLessThan(0.1);
});

const folder = needsData('bitcraze-log05');

describe.skipIf(!folder)("Bitcraze's recording of a still tag", () => {
  it('is solved to 0.42 m, with a fix for nearly every row', () => {
    const take = readTake(folder!);
    const score = scoreTrack(take, solvePairs(take));
    expect(score.rmseM).toBeLessThan(0.42);
    expect(score.fixes).toBeGreaterThan(0.95 * take.pairs.filter(({ timeS }) => timeS > 2).length);
  });

  it('gives the same fixes up to a cut, whatever follows', () => {
    const take = readTake(folder!);
    const whole = solvePairs(take);
    for (const rows of [300, 1001, 1502]) {
      const cut = solvePairs({ ...take, pairs: take.pairs.slice(0, rows) });
      expect(cut).toEqual(whole.slice(0, cut.length));
      expect(cut.at(-1)!.timeS).toBe(take.pairs[rows - 1].timeS);
    }
  });

  it('lends its errors to walks, on which the solver beats a plain filter on average', () => {
    const take = readTake(folder!);
    let [solverM, plainM] = [0, 0];
    for (let seed = 0; seed < 8; seed++) {
      const walked = walkWithErrorsOf(take, seed);
      const score = scoreTrack(walked, solvePairs(walked));
      expect(score.longestGapS).toBeLessThan(0.5);
      solverM += score.rmseM;
      plainM += scoreTrack(walked, plainFilter(walked)).rmseM;
    }
    expect(solverM).toBeLessThan(plainM);
  });
});
