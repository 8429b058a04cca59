// Pairwise recordings with a truth, and the plain filter that the solver is compared with.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { add, distance, scale, subtract, type Vec3 } from '../../host/base/geometry.js';
import { idIndex } from '../../host/base/ids.js';
import { Random } from '../../host/base/random.js';
import { readAnchors, readTdoa } from '../../host/files/tables/index.js';
import type { SolveOptions } from '../../host/maths/solve/options.js';
import type { Pair } from '../../host/maths/solve/pair-graph.js';
import { pairsBackwards, PairSolver } from '../../host/maths/solve/pair-solver.js';
import { TakeSmoother } from '../../host/maths/solve/take-smoother.js';
import { judge } from './judge.js';
import { zigzag } from './walks.js';

export interface Take {
  anchors: Vec3[];
  pairs: Pair[];
  /** One for each pair. */
  truths: Vec3[];
}
type Track = { timeS: number; position: Vec3; bound95M?: number }[];

const SETTLING_S = 2;

const differenceM = (anchors: Vec3[], { a, b }: Pair, tag: Vec3) =>
  distance(tag, anchors[b]) - distance(tag, anchors[a]);

/** Reads anchors.csv, tdoa.csv and truth.csv (t,x,y,z). */
export function readTake(folder: string): Take {
  const anchors = readAnchors(join(folder, 'anchors.csv'));
  const indexOf = idIndex(anchors.map(({ id }) => id));
  const pairs = Array.from(readTdoa(join(folder, 'tdoa.csv')), (row) => {
    return { timeS: row.timeS, a: indexOf(row.idA)!, b: indexOf(row.idB)!, tdoaM: row.tdoaM };
  });
  const lines = readFileSync(join(folder, 'truth.csv'), 'utf8').trim().split('\n').slice(1);
  const truth = lines.map((line) => line.split(',').map(Number));
  let at = 0;
  const truths = pairs.map(({ timeS }): Vec3 => {
    while (at + 1 < truth.length && truth[at + 1][0] <= timeS) at++;
    return [truth[at][1], truth[at][2], truth[at][3]];
  });
  return { anchors: anchors.map(({ positionM }) => positionM), pairs, truths };
}

/**
 * A minute's walk among the anchors of `take`, heard as a chain 7-0, 0-1, ... ten times a second.
 * The errors are the take's, dealt to other anchors for each seed, since it is luck which anchor has
 * which bias. Each anchor gets a wandering error too, as from a moving body.
 */
export function walkWithErrorsOf(take: Take, seed: number): Take {
  const { anchors } = take;
  const random = new Random(seed);
  const stateAt = zigzag(random.fork('path'), {
    low: [-3, -2, 0.8],
    high: [2, 3, 1.8],
    speedMps: 1.2,
  });
  const errorsM = (a: number, b: number) =>
    take.pairs.flatMap((pair, index) => {
      const errorM = pair.tdoaM - differenceM(anchors, pair, take.truths[index]);
      if (pair.a === a && pair.b === b) return [errorM];
      return pair.a === b && pair.b === a ? [-errorM] : [];
    });
  const donors = anchors.map((_, id) => ({ id, key: random.uniform() }));
  donors.sort((one, other) => one.key - other.key);
  const chain = anchors.map((_, b) => {
    const a = (b + anchors.length - 1) % anchors.length;
    return { a, b, errorsM: errorsM(donors[a].id, donors[b].id) };
  });
  const wanderM = anchors.map(() => 0);
  const walk: Take = { anchors, pairs: [], truths: [] };
  for (let round = 0; round < 600; round++) {
    for (const { a, b, errorsM } of chain) {
      wanderM[b] = 0.8 * wanderM[b] + 0.06 * random.gaussian();
      const pair = { timeS: (round + b / chain.length) / 10, a, b, tdoaM: 0 };
      const truth = stateAt(pair.timeS).position;
      const errorM = errorsM[round % errorsM.length] + wanderM[b] - wanderM[a];
      walk.pairs.push({ ...pair, tdoaM: differenceM(anchors, pair, truth) + errorM });
      walk.truths.push(truth);
    }
  }
  return walk;
}

export function solvePairs({ anchors, pairs }: Omit<Take, 'truths'>, options?: SolveOptions) {
  const solver = new PairSolver(anchors, options);
  const solutions = [...pairs.map((pair) => solver.push(pair)), solver.flush()];
  return solutions.filter((solution) => solution?.kind === 'fix');
}

export function smoothPairs({ anchors, pairs }: Omit<Take, 'truths'>, options: SolveOptions = {}) {
  const solver = new PairSolver(anchors, options);
  const smoother = new TakeSmoother(pairsBackwards(anchors, options));
  const solutions = pairs.flatMap((pair) => smoother.push(pair, solver.push(pair)));
  smoother.push(undefined, solver.flush());
  return [...solutions, ...smoother.flush()].filter((solution) => solution.kind === 'fix');
}

/** Leaves 2 to 8 rows a half-second in the last 3 s of every 8. */
export function withSparseSpells(take: Take, seed = 1): Take {
  const random = new Random(seed);
  const rowsPerS = take.pairs.length / (take.pairs.at(-1)!.timeS - take.pairs[0].timeS);
  const keeps = take.pairs.map(({ timeS }) => {
    const wantedPerS = random.fork(`${Math.floor(timeS / 8)}`).between(4, 16);
    return timeS % 8 < 5 || random.chance(wantedPerS / rowsPerS);
  });
  const kept = <T>(items: T[]) => items.filter((_, index) => keeps[index]);
  return { ...take, pairs: kept(take.pairs), truths: kept(take.truths) };
}

/** A constant-velocity Kalman filter over the pairs, with Huber weights and a 5-sigma gate. */
export function plainFilter({ anchors, pairs, truths }: Take): Track {
  const axes = [0, 1, 2];
  const state = [...truths[0], 0, 0, 0];
  const p = state.map((_, j) => state.map((_, k): number => (j === k ? 0.25 : 0)));
  let lastS = pairs[0].timeS;
  return pairs.map((pair) => {
    const stepS = pair.timeS - lastS;
    lastS = pair.timeS;
    for (const k of axes) state[k] += stepS * state[k + 3];
    for (const k of axes) p[k] = p[k].map((value, j) => value + stepS * p[k + 3][j]);
    for (const k of axes) for (const row of p) row[k] += stepS * row[k + 3];
    for (const k of axes) p[k + 3][k + 3] += stepS; // 1 m²/s³

    const tag: Vec3 = [state[0], state[1], state[2]];
    const away = (id: number) => scale(subtract(tag, anchors[id]), 1 / distance(tag, anchors[id]));
    const slope = subtract(away(pair.b), away(pair.a));
    const along = (row: number[]) => axes.reduce((sum, k) => sum + row[k] * slope[k], 0);
    const link = p.map(along);
    const expectedM2 = along(link) + 0.2 ** 2;
    const innovationM = pair.tdoaM - differenceM(anchors, pair, tag);
    const sigmas = Math.abs(innovationM) / Math.sqrt(expectedM2);
    const weight = sigmas > 5 ? 0 : Math.min(1, 1.5 / sigmas) / expectedM2;
    link.forEach((value, j) => {
      state[j] += value * weight * innovationM;
      p[j] = p[j].map((cell, k) => cell - value * weight * link[k]);
    });
    const step: Vec3 = [link[0], link[1], link[2]];
    return { timeS: pair.timeS, position: add(tag, scale(step, weight * innovationM)) };
  });
}

export function scoreTrack({ pairs, truths }: Take, track: Track) {
  const truthAt = new Map(pairs.map(({ timeS }, index) => [timeS, truths[index]]));
  const settled = track.filter(({ timeS }) => timeS >= pairs[0].timeS + SETTLING_S);
  const gapsS = settled.slice(1).map(({ timeS }, index) => timeS - settled[index].timeS);
  const halves = (items: { timeS: number }[]) =>
    new Set(items.map(({ timeS }) => Math.floor(2 * timeS)));
  const withInput = halves(pairs.filter(({ timeS }) => timeS >= pairs[0].timeS + SETTLING_S));
  return {
    ...judge(settled.map((fix) => ({ ...fix, truth: truthAt.get(fix.timeS)! }))),
    longestGapS: gapsS.reduce((longest, gapS) => Math.max(longest, gapS), 0),
    /** The share of the half-seconds with input that have a fix. */
    coverage: halves(settled).size / withInput.size,
  };
}
