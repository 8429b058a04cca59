/**
 * How the errors of a run of fixes hang together. In a real room most of the error wanders and comes
 * back (an Ornstein-Uhlenbeck process). How far it goes is in the fixes' sigmas, and how fast is
 * measured on their positions.
 */
import type { Vec3 } from '../../base/geometry.js';

/** Times rise strictly. */
export interface Knot {
  readonly timeS: number;
  readonly position: Vec3;
  readonly sigmaM: Vec3;
}

/** The error's wander is measured over this step: longer than the tracker's memory of noise. */
const PROBE_S = 0.3;
const MEDIAN_CHI_SQUARE = 0.455;
const MIN_WANDER_HZ = 0.001;
/** In real rooms an error is forgotten after this long, or this far, at the latest. */
const MAX_LASTING_S = 4;
const MAX_LASTING_M = 2;
const MIN_LASTING_S = 0.1;
/** The stated variance changes when the residuals do, and then x and y are changing their error. */
const STIR_SHARE = 0.3;
const MAX_STIR_HZ = 2;
const USUAL_S = 2;
/** Any fix has an error of its own, as large as the wander of this long. */
const WHITE_S = 0.02;
/** Fixes that are closer than this share even that. */
const OWN_S = 0.05;

/**
 * How much of its stated variance an axis's error gains in a second. It is read from third
 * differences, which a steady turn does not enter, and at a quantile that corners do not reach.
 */
function measureWanderHz(knots: readonly Knot[], axis: number): number {
  const periodS = (knots[knots.length - 1].timeS - knots[0].timeS) / (knots.length - 1);
  const step = Math.max(1, Math.round(PROBE_S / periodS));
  const ratios: number[] = [];
  for (let i = 0; i + 3 * step < knots.length; i++) {
    const four = [0, 1, 2, 3].map((k) => knots[i + k * step]);
    // A divided difference, since knots need not be evenly spaced.
    const factors = four.map(({ timeS }, j) =>
      four.reduce((product, other, k) => (k === j ? product : product / (timeS - other.timeS)), 1),
    );
    let [difference, tail, walkS] = [0, 0, 0];
    for (let k = 3; k >= 0; k--) {
      difference += factors[k] * four[k].position[axis];
      tail += factors[k];
      if (k > 0) walkS += tail ** 2 * (four[k].timeS - four[k - 1].timeS);
    }
    ratios.push(difference ** 2 / (walkS * four[1].sigmaM[axis] ** 2));
  }
  ratios.sort((a, b) => a - b);
  return Math.max(MIN_WANDER_HZ, (ratios[ratios.length >> 1] ?? 0) / MEDIAN_CHI_SQUARE);
}

/** The mean speed over the floor, in steps of a second, which noise hardly lengthens. */
function speedMps(knots: readonly Knot[]): number {
  let [from, wayM] = [knots[0], 0];
  for (const knot of knots) {
    if (knot.timeS - from.timeS < 1) continue;
    wayM += Math.hypot(knot.position[0] - from.position[0], knot.position[1] - from.position[1]);
    from = knot;
  }
  return wayM / (from.timeS - knots[0].timeS || 1);
}

/** The least stated variance within USUAL_S of each knot. */
function usualVariancesM2(knots: readonly Knot[], axis: number): number[] {
  const rising: Knot[] = [];
  let next = 0;
  return knots.map(({ timeS }) => {
    for (; next < knots.length && knots[next].timeS <= timeS + USUAL_S; next++) {
      while (rising.length > 0 && rising.at(-1)!.sigmaM[axis] >= knots[next].sigmaM[axis])
        rising.pop();
      rising.push(knots[next]);
    }
    while (rising[0].timeS < timeS - USUAL_S) rising.shift();
    return rising[0].sigmaM[axis] ** 2;
  });
}

/** For each knot, the share of the wandering error that it keeps, and two variances. */
export type ErrorModel = { kept: number; wanderM2: number; whiteM2: number }[];

/** What a fix's variance has beyond the usual, as in a sparse spell, is taken to be its own. */
export function errorModel(knots: readonly Knot[], axis: number): ErrorModel {
  const wanderHz = Math.min(measureWanderHz(knots, axis), 2 / MIN_LASTING_S);
  const longestS = Math.min(MAX_LASTING_S, MAX_LASTING_M / speedMps(knots));
  const lastingS = Math.min(2 / wanderHz, longestS);
  return usualVariancesM2(knots, axis).map((usualM2, i) => {
    const stepS = i === 0 ? Infinity : knots[i].timeS - knots[i - 1].timeS;
    const kept = Math.exp(-stepS / lastingS);
    const changeM2 = knots[i].sigmaM[axis] ** 2 - knots[Math.max(0, i - 1)].sigmaM[axis] ** 2;
    const stirredM2 = axis < 2 ? Math.min(Math.abs(changeM2), MAX_STIR_HZ * usualM2 * stepS) : 0;
    const wanderM2 =
      ((wanderHz * lastingS * usualM2) / 2) * (1 - kept ** 2) + STIR_SHARE * stirredM2;
    const ownM2 = knots[i].sigmaM[axis] ** 2 - usualM2 + WHITE_S * wanderHz * usualM2;
    return { kept, wanderM2, whiteM2: ownM2 * Math.max(1, OWN_S / stepS) };
  });
}
