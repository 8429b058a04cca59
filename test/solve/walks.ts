// Made-up rounds for the solver alone: a tag zigzags through a room, and its ranges are spoilt.
import { add, distance, scale, subtract, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { NativeSolver, type Arrival, type Solution } from '../../host/maths/solve/native-solver.js';
import type { SolveOptions } from '../../host/maths/solve/options.js';
import { Scoreboard } from '../../host/sim/scoreboard.js';
import { STUDIO } from '../support/rig.js';

export const ROOM: Vec3[] = [STUDIO.master, ...STUDIO.anchors].map(({ position }) => position);
// prettier-ignore
export const CEILING: Vec3[] = [
  [4, 3, 3], [0, 0, 3], [4, 0, 3], [8, 0, 3], [8, 3, 3], [8, 6, 3], [4, 6, 3], [0, 6, 3], [0, 3, 3],
];
export const FAULTS = { loss: 0.15, lateShare: 0.08 };

const USUAL = {
  anchors: ROOM,
  rateHz: 100,
  seconds: 10,
  speedMps: 1.5,
  low: [0.7, 0.7, 1] as Vec3,
  high: [7.3, 5.3, 1.8] as Vec3,
  noiseM: 0.04,
  biasM: 0.01,
  loss: 0.01,
  lateShare: 0,
  options: {} as SolveOptions,
  /** Changes an arrival, or drops it by returning nothing. */
  spoil: (arrival: Arrival, _truth: Vec3): Arrival | undefined => arrival,
};
export type Walk = Partial<typeof USUAL>;

/** Straight legs between random points. Times must not go back by more than a round. */
export function zigzag(random: Random, walk: Walk = {}) {
  const { low, high, speedMps } = { ...USUAL, ...walk };
  const point = () => low.map((least, k) => random.between(least, high[k])) as unknown as Vec3;
  let [from, to, startS] = [point(), point(), 0];
  return (timeS: number) => {
    while (timeS > startS + distance(from, to) / speedMps) {
      [from, to, startS] = [to, point(), startS + distance(from, to) / speedMps];
    }
    const velocity = scale(subtract(to, from), speedMps / distance(from, to));
    return { position: add(from, scale(velocity, timeS - startS)), velocity };
  };
}

export function exactRound(anchors: readonly Vec3[], tag: Vec3, timeS: number): Arrival[] {
  return anchors.map((anchorM, id) => ({ id, anchorM, timeS, rangeM: distance(anchorM, tag) + 7 }));
}

export function runWalk(seed: number, walk: Walk = {}) {
  const { anchors, rateHz, seconds, noiseM, biasM, loss, lateShare, options, spoil } = {
    ...USUAL,
    ...walk,
  };
  const random = new Random(seed);
  const stateAt = zigzag(random.fork('path'), walk);
  const biasesM = anchors.map(() => biasM * random.gaussian());
  const solver = new NativeSolver({ noiseM: USUAL.noiseM * Math.SQRT2, ...options });
  const board = new Scoreboard();
  const rounds: { solution: Solution; errorM: number; speedErrorMps: number }[] = [];
  solver.solve(0, []); // so that it knows the period, as a tag does
  for (let round = 1; round <= seconds * rateHz; round++) {
    const timeS = round / rateHz;
    const { position, velocity } = stateAt(timeS);
    const arrivals = anchors.flatMap((anchorM, id) => {
      const ageS = (anchors.length - 1 - id) * 0.0004;
      const lateM = random.chance(lateShare) ? random.exponential(1.5) : 0;
      const trueM = distance(anchorM, add(position, scale(velocity, -ageS)));
      const rangeM = trueM + biasesM[id] + noiseM * random.gaussian() + lateM;
      const arrival = spoil({ id, anchorM, rangeM, timeS: timeS - ageS }, position);
      return arrival && !random.chance(loss) ? [arrival] : [];
    });
    const solution = solver.solve(timeS, arrivals);
    const fix = solution.kind === 'fix' ? solution : undefined;
    if (fix) board.add({ ...fix, tag: '0', name: '0' }, position);
    rounds.push({
      solution,
      errorM: fix ? distance(fix.position, position) : NaN,
      speedErrorMps: fix ? distance(fix.velocity, velocity) : NaN,
    });
  }
  return { ...board.score, share: board.score.fixes / rounds.length, rounds };
}

/** The figures of several walks together. */
export function runWalks(seeds: number, walk: Walk = {}) {
  const runs = Array.from({ length: seeds }, (_, seed) => runWalk(seed + 1, walk));
  const rounds = runs.flatMap((run) => run.rounds);
  const errors = rounds.flatMap(({ solution, errorM }) =>
    solution.kind === 'fix' ? [{ errorM, inside: errorM <= solution.bound95M }] : [],
  );
  return {
    share: errors.length / rounds.length,
    rmseM: Math.sqrt(errors.reduce((sum, { errorM }) => sum + errorM ** 2, 0) / errors.length),
    worstM: errors.reduce((worst, { errorM }) => Math.max(worst, errorM), 0),
    insideBound: errors.filter(({ inside }) => inside).length / errors.length,
    rounds,
  };
}

/** Moves one anchor by a metre, from some time on, without telling the solver. */
export function bump(id: number, fromS: number): typeof USUAL.spoil {
  return (arrival, truth) => {
    if (arrival.id !== id || arrival.timeS < fromS) return arrival;
    const movedM = distance(add(arrival.anchorM, [0.8, 0.6, 0]), truth);
    return { ...arrival, rangeM: arrival.rangeM + movedM - distance(arrival.anchorM, truth) };
  };
}
