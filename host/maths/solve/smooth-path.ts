/**
 * The likeliest path through noisy positions. The tag's changes of velocity are taken to be few and
 * perhaps large, so that a corner costs no more than a gentle bend of the same angle.
 */
import type { Vec3 } from '../../base/geometry.js';
import { Bands } from './bands.js';
import { errorModel, type ErrorModel, type Knot } from './fix-errors.js';

/**
 * The velocity's variance per second, from the acceleration `a` that the last pass found there:
 * least + scale a + sharpness a². Heights change much less than x and y, which turn together.
 */
const MOTIONS = [
  { axes: [0, 1], leastM2ps3: 0.001, scaleMps: 0.05, sharpnessS: 0.01 },
  { axes: [2], leastM2ps3: 0.0001, scaleMps: 0.035, sharpnessS: 0.05 },
];
const PASSES = 5;
const AXES = [0, 1, 2] as const;

/** The path along one axis, for the variance per second of the velocity at each knot. */
function solveAxis(
  knots: readonly Knot[],
  axis: number,
  model: ErrorModel,
  agilitiesM2ps3: Float64Array,
): Float64Array {
  // Two unknowns for each knot: its whole error, and the part of that which wanders.
  const system = new Bands(2 * knots.length, 5);
  model.forEach(({ kept, wanderM2, whiteM2 }, i) => {
    system.add(2 * i, [1, -1], 0, whiteM2);
    if (i === 0) return system.add(1, [1], 0, wanderM2);
    system.add(2 * i - 1, [-kept, 0, 1], 0, wanderM2);
    if (i + 1 === knots.length) return;
    const beforeS = knots[i].timeS - knots[i - 1].timeS;
    const afterS = knots[i + 1].timeS - knots[i].timeS;
    const hereM = knots[i].position[axis];
    const turnMps =
      (knots[i + 1].position[axis] - hereM) / afterS -
      (hereM - knots[i - 1].position[axis]) / beforeS;
    const factors = [1 / beforeS, 0, -1 / beforeS - 1 / afterS, 0, 1 / afterS];
    system.add(2 * i - 2, factors, turnMps, (agilitiesM2ps3[i] * (beforeS + afterS)) / 2);
  });
  const errorsM = system.solve();
  return Float64Array.from(knots, ({ position }, i) => position[axis] - errorsM[2 * i]);
}

function accelerationMps2(knots: readonly Knot[], pathM: Float64Array, i: number): number {
  const beforeS = knots[i].timeS - knots[i - 1].timeS;
  const afterS = knots[i + 1].timeS - knots[i].timeS;
  const turnMps = (pathM[i + 1] - pathM[i]) / afterS - (pathM[i] - pathM[i - 1]) / beforeS;
  return (2 * turnMps) / (beforeS + afterS);
}

/** One position for each knot. An axis without a sigma, such as a fixed height, stays as it is. */
export function smoothPath(knots: readonly Knot[]): Vec3[] {
  const pathsM: Float64Array[] = AXES.map((axis) =>
    Float64Array.from(knots, ({ position }) => position[axis]),
  );
  for (const { leastM2ps3, scaleMps, sharpnessS, ...motion } of MOTIONS) {
    const axes = motion.axes.filter((axis) => knots.every(({ sigmaM }) => sigmaM[axis] > 0));
    if (knots.length < 4 || axes.length === 0) continue;
    const models = axes.map((axis) => errorModel(knots, axis));
    // The first pass expects 1 m/s² everywhere.
    const agilitiesM2ps3 = new Float64Array(knots.length).fill(scaleMps);
    for (let pass = 0; pass < PASSES; pass++) {
      axes.forEach((axis, k) => (pathsM[axis] = solveAxis(knots, axis, models[k], agilitiesM2ps3)));
      for (let i = 1; i + 1 < knots.length; i++) {
        const sizeMps2 = Math.hypot(
          ...axes.map((axis) => accelerationMps2(knots, pathsM[axis], i)),
        );
        agilitiesM2ps3[i] = leastM2ps3 + (scaleMps + sharpnessS * sizeMps2) * sizeMps2;
      }
    }
  }
  return knots.map((_, i) => [pathsM[0][i], pathsM[1][i], pathsM[2][i]]);
}
