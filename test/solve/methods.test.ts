import { Matrix, solve } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { distance, scale, subtract, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { bound95M } from '../../host/maths/solve/error-bound.js';
import {
  NativeSolver,
  type Arrival,
  type SolvedFix,
} from '../../host/maths/solve/native-solver.js';
import { METHODS } from '../../host/maths/solve/options.js';
import { CEILING, exactRound, FAULTS, ROOM, runWalks } from './walks.js';

/** The report's Algorithm 1 in double precision, with the first arrival as the reference. */
function algorithm1([reference, ...others]: Arrival[], start: Vec3, steps: number, lambda: number) {
  let x = start;
  const toward = ({ anchorM }: Arrival) => scale(subtract(anchorM, x), 1 / distance(anchorM, x));
  const excessM = ({ anchorM, rangeM }: Arrival) => rangeM - distance(anchorM, x);
  for (let step = 0; step < steps; step++) {
    const j = new Matrix(others.map((one) => [...subtract(toward(one), toward(reference))]));
    const errors = Matrix.columnVector(others.map((one) => excessM(one) - excessM(reference)));
    const normal = j.transpose().mmul(j).add(Matrix.eye(3).mul(lambda));
    x = subtract(x, solve(normal, j.transpose().mmul(errors)).to1DArray() as unknown as Vec3);
  }
  return x;
}

describe('paper', () => {
  it.each([
    [{ iterations: 1, damping: 5 }, 1, 5],
    [{ iterations: 2, damping: 0 }, 2, 0],
    [{}, 10, 0.1],
  ])(
    'is Algorithm 1 from the mid-range, then from the last fix, with %o',
    (options, steps, lambda) => {
      const random = new Random(1);
      const solver = new NativeSolver({ method: 'paper', ...options });
      let expected: Vec3 = [4, 3, 1.65];
      for (let round = 0; round < 4; round++) {
        const arrivals = exactRound(ROOM, [1.5, 2, 1], round / 100);
        for (const arrival of arrivals) arrival.rangeM += 0.1 * random.gaussian();
        expected = algorithm1(arrivals, expected, steps, lambda);
        const { position } = solver.solve(round / 100, arrivals) as SolvedFix;
        expect(distance(position, expected)).toBeLessThan(1e-4);
      }
    },
  );
});

describe.each(METHODS)('%s', (method) => {
  it('solves exact rounds exactly, at the centre, on an anchor and outside', () => {
    for (const tag of [[4, 3, 1.65], [1, 5, 0.5], ROOM[0], [9.5, 3, 1]] as Vec3[]) {
      const fix = new NativeSolver({ method, noiseM: 0.06 }).solve(0, exactRound(ROOM, tag, 0));
      expect(distance((fix as SolvedFix).position, tag)).toBeLessThan(0.01);
    }
  });

  it('works under a flat ceiling at a fixed height, also with three anchors', () => {
    const level = { low: [3, 1, 1.2] as Vec3, high: [5, 2.5, 1.2] as Vec3, seconds: 3 };
    for (const anchors of [CEILING, [CEILING[1], CEILING[3], CEILING[6]]]) {
      const walks = runWalks(2, { ...level, anchors, options: { method, heightM: 1.2 } });
      expect(walks.share).toBeGreaterThan(0.9);
      expect(walks.rmseM).toBeLessThan(0.07);
      const fixes = walks.rounds
        .map(({ solution }) => solution)
        .filter((one) => one.kind === 'fix');
      expect(new Set(fixes.map(({ position }) => position[2]))).toEqual(
        new Set([Math.fround(1.2)]),
      );
    }
  });

  it('gives no fix under a flat ceiling without one', () => {
    expect(runWalks(1, { anchors: CEILING, seconds: 2, options: { method } }).share).toBe(0);
  });
});

it.each(['paper', 'bancroft'] as const)(
  '%s is led astray by late arrivals, and says so',
  (method) => {
    const { rmseM, insideBound } = runWalks(2, { ...FAULTS, options: { method } });
    expect(rmseM).toBeGreaterThan(0.3);
    expect(insideBound).toBeGreaterThan(0.9);
  },
);

it.each([
  [[1, 1, 1], 0],
  [[0.02, 0.03, 0.2], 0],
  [[1, 1, 0], 0.95],
  [[3, 1, 1], -0.7],
] as [Vec3, number][])('the bound for sigma %j, correlation %d holds 95 in 100', (sigmaM, rho) => {
  const random = new Random(1);
  const boundM = bound95M(sigmaM, rho);
  let inside = 0;
  for (let draw = 0; draw < 40_000; draw++) {
    const x = random.gaussian();
    const y = rho * x + Math.sqrt(1 - rho ** 2) * random.gaussian();
    if (Math.hypot(x * sigmaM[0], y * sigmaM[1], random.gaussian() * sigmaM[2]) <= boundM) inside++;
  }
  expect(inside / 40_000).toBeCloseTo(0.95, 2);
});

it.each([{ iterations: 1.5 }, { damping: -1 }, { noiseM: 0 }, { heightM: NaN }])(
  'refuses %o',
  (options) => {
    expect(() => new NativeSolver(options)).toThrow(
      expect.objectContaining({ code: 'out-of-range' }),
    );
  },
);
