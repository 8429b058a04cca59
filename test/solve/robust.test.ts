import { describe, expect, it } from 'vitest';
import { add, distance, type Vec3 } from '../../host/base/geometry.js';
import { NativeSolver, type Solution } from '../../host/maths/solve/native-solver.js';
import { bump, CEILING, exactRound, FAULTS, ROOM, runWalk, runWalks } from './walks.js';

const FIVE = ROOM.slice(0, 5);
const TAG: Vec3 = [2, 2, 1.5];

const outcome = (solution: Solution) => (solution.kind === 'fix' ? 'fix' : solution.reason);
const errorM = (solution: Solution, truth: Vec3) =>
  solution.kind === 'fix' ? distance(solution.position, truth) : Infinity;

/** Feeds exact rounds at 100 Hz, from round `from` up to `to`. */
function stand(solver: NativeSolver, anchors: Vec3[], tag: Vec3, from: number, to: number) {
  return Array.from({ length: to - from }, (_, index) => {
    const timeS = (from + index) / 100;
    return solver.solve(timeS, exactRound(anchors, tag, timeS));
  });
}

describe('tracking', () => {
  it('follows a walk through sharp turns, from the first round', () => {
    const { rmseM, share, insideBound } = runWalks(6, { loss: 0 });
    expect(rmseM).toBeLessThan(0.03);
    expect(share).toBeGreaterThan(0.999);
    expect(insideBound).toBeGreaterThan(0.9);
    expect(insideBound).toBeLessThan(0.99);
  });

  it('gives the velocity', () => {
    const errors = runWalk(1).rounds.map(({ speedErrorMps }) => speedErrorMps || Infinity);
    expect(errors.sort((a, b) => a - b)[errors.length / 2]).toBeLessThan(0.3);
  });

  it('keeps up with a runner', () => {
    const { rmseM, share } = runWalks(3, { speedMps: 5 });
    expect(rmseM).toBeLessThan(0.07);
    expect(share).toBeGreaterThan(0.99);
  });

  it('gives a fix in nearly every round at 500 Hz with five lossy arrivals', () => {
    const { rmseM, share } = runWalks(3, { anchors: FIVE, rateHz: 500, seconds: 6, loss: 0.1 });
    expect(rmseM).toBeLessThan(0.04);
    expect(share).toBeGreaterThan(0.97);
  });

  it('tracks outside the anchors, and says that it is less sure there', () => {
    const { rmseM, share, insideBound } = runWalks(6, { low: [9, -3, 1], high: [12, 9, 1.8] });
    expect(rmseM).toBeLessThan(0.15);
    expect(share).toBeGreaterThan(0.98);
    expect(insideBound).toBeGreaterThan(0.9);
  });

  it('is as exact 900 m from the origin', () => {
    const far = (point: Vec3) => add(point, [900, -900, 40]);
    const walk = { anchors: ROOM.map(far), low: far([1, 1, 1]), high: far([7, 5, 2]) };
    const near = runWalk(1, { low: [1, 1, 1], high: [7, 5, 2] });
    expect(runWalk(1, walk).rmseM).toBeCloseTo(near.rmseM, 3);
  });

  it('stays sound over 100,000 rounds', () => {
    const { rounds } = runWalk(1, { anchors: FIVE, rateHz: 500, seconds: 200 });
    const last = rounds.slice(-5000);
    expect(last.filter(({ errorM }) => errorM < 0.15).length).toBeGreaterThan(4950);
  });

  it('serves a site with more anchors than one round can hold', () => {
    const solver = new NativeSolver();
    for (let round = 0; round < 30; round++) {
      const arrivals = exactRound(ROOM, TAG, round / 100);
      const renamed = arrivals.map((arrival) => ({ ...arrival, id: arrival.id + 100 * round }));
      expect(errorM(solver.solve(round / 100, renamed), TAG)).toBeLessThan(0.01);
    }
  });
});

describe('rare rounds', () => {
  it.each([
    ['nine', ROOM],
    ['five', FIVE],
  ])('solves each of one round a minute alone, with %s arrivals', (_, anchors) => {
    const walk = { anchors, rateHz: 1 / 60, seconds: 12_000, loss: 0 };
    const { share, rmseM, insideBound } = runWalk(1, walk);
    expect(share).toBeGreaterThan(0.98);
    expect(rmseM).toBeLessThan(0.09);
    expect(insideBound).toBeGreaterThan(0.9);
  });

  it.each(ROOM.map((_, id) => id))('finds the late one if it is anchor %i', (late) => {
    for (const lateM of [0.5, 4, 25]) {
      const arrivals = exactRound(ROOM, TAG, 0);
      arrivals[late].rangeM += lateM;
      const solution = new NativeSolver({ noiseM: 0.06 }).solve(0, arrivals);
      expect(errorM(solution, TAG)).toBeLessThan(0.03);
      expect(solution).toMatchObject({ anchorsUsed: 8 });
    }
  });
});

describe('faults', () => {
  it('copes with loss, late arrivals and the death of two anchors, the first included', () => {
    const { rmseM, worstM, share, insideBound } = runWalks(8, {
      ...FAULTS,
      spoil: (arrival) => (arrival.timeS > 3 && [0, 3].includes(arrival.id) ? undefined : arrival),
    });
    expect(rmseM).toBeLessThan(0.05);
    expect(worstM).toBeLessThan(0.4);
    expect(share).toBeGreaterThan(0.99);
    expect(insideBound).toBeGreaterThan(0.9);
    expect(insideBound).toBeLessThan(0.99);
  });

  it('never starts at a wrong place in 1,000 bad starts', () => {
    const { worstM, share } = runWalks(1000, {
      ...FAULTS,
      anchors: ROOM.slice(0, 7),
      seconds: 0.2,
    });
    expect(worstM).toBeLessThan(1);
    expect(share).toBeGreaterThan(0.8);
  });

  it('does not pick one of two places that five nodes leave open', () => {
    const anchors = [0, 3, 4, 5, 6].map((address) => ROOM[address]);
    const { worstM, share } = runWalks(100, { anchors, seconds: 0.4, noiseM: 0.05, biasM: 0.02 });
    expect(worstM).toBeLessThan(1);
    expect(share).toBeGreaterThan(0.3);
  });

  it.each([0, 3])('leaves out an anchor that was bumped at %i s', (fromS) => {
    for (const id of [1, 4, 6]) {
      const { rmseM, share } = runWalk(id, { spoil: bump(id, fromS) });
      expect(rmseM).toBeLessThan(0.05);
      expect(share).toBeGreaterThan(0.97);
    }
  });

  it('adapts to five times the noise that it was told of', () => {
    const { share, insideBound, rmseM } = runWalks(4, { noiseM: 0.2, biasM: 0.05 });
    expect(share).toBeGreaterThan(0.97);
    expect(rmseM).toBeLessThan(0.15);
    expect(insideBound).toBeGreaterThan(0.88);
  });

  it('leaves a wrong place within three rounds, and does not report it meanwhile', () => {
    const solver = new NativeSolver({ noiseM: 0.06 });
    const elsewhere: Vec3 = [6, 5, 1];
    stand(solver, ROOM, TAG, 0, 50);
    const after = stand(solver, ROOM, elsewhere, 50, 53);
    for (const solution of after.filter(({ kind }) => kind === 'fix')) {
      expect(errorM(solution, elsewhere)).toBeLessThan(0.05);
    }
    expect(outcome(after[2])).toBe('fix');
  });

  it.each([NaN, Infinity, 1e30])('gets over a range of %d', (rangeM) => {
    for (const spoilt of [0, 4]) {
      const solver = new NativeSolver();
      stand(solver, ROOM, TAG, 0, 20);
      const arrivals = exactRound(ROOM, TAG, 0.2);
      arrivals[spoilt].rangeM = rangeM;
      const solution = solver.solve(0.2, arrivals);
      if (solution.kind === 'fix') expect(errorM(solution, TAG)).toBeLessThan(0.05);
      expect(errorM(stand(solver, ROOM, TAG, 21, 25)[3], TAG)).toBeLessThan(0.05);
    }
  });
});

describe('no fix', () => {
  it('stops when three anchors are left, and resumes with the others', () => {
    const solver = new NativeSolver();
    stand(solver, ROOM, TAG, 0, 20);
    const starved = stand(solver, ROOM.slice(0, 3), TAG, 20, 100).slice(20);
    expect(new Set(starved.map(outcome))).toEqual(new Set(['too-few-anchors']));
    expect(errorM(stand(solver, ROOM, [5, 4, 1], 100, 102)[1], [5, 4, 1])).toBeLessThan(0.01);
  });

  it('refuses anchors in one plane, whether a ceiling or a wall', () => {
    const wall = CEILING.map(([x, y]): Vec3 => [x, 0, y / 2]);
    for (const anchors of [CEILING, wall]) {
      const { share, rounds } = runWalks(3, { ...FAULTS, anchors, low: [1, 1.5, 1] });
      expect(share).toBe(0);
      const blamed = rounds.filter(({ solution }) => outcome(solution) === 'bad-geometry');
      expect(blamed.length / rounds.length).toBeGreaterThan(0.85);
    }
  });

  it('refuses anchors in one line, even at a fixed height', () => {
    const anchors = [0, 2, 4, 6, 8].map((x): Vec3 => [x, 0, 3]);
    expect(
      runWalks(3, { anchors, options: { heightM: 1.4 }, low: [1, 1.5, 1.4], high: [7, 5, 1.4] })
        .share,
    ).toBe(0);
  });

  it('tells the sides of a ceiling apart if its anchors are 40 cm out of plane', () => {
    const anchors = CEILING.map(([x, y, z], id): Vec3 => [x, y, z - 0.4 * (id % 2)]);
    const { share, worstM } = runWalks(40, { ...FAULTS, anchors, seconds: 1 });
    expect(share).toBeGreaterThan(0.9);
    expect(worstM).toBeLessThan(1);
  });

  it('calls ranges that fit no place inconsistent', () => {
    const wild = exactRound(ROOM, TAG, 0).map((one) => ({ ...one, rangeM: 20 * one.id ** 2 }));
    expect(outcome(new NativeSolver().solve(0, wild))).toBe('inconsistent');
  });
});
