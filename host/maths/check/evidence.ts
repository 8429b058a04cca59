/**
 * How well a set of positions explains measured distances. A sound site is not an exact one: each
 * board has a delay of its own, all may share an offset, each path has the room's bias, and some
 * are blocked. How large these are is not known, so the evidence is summed over kinds of room.
 * Costs are negative log probabilities.
 */
import { distance, type Vec3 } from '../../base/geometry.js';
import { rangeTerm, type Noise } from '../survey/model.js';

/** Between two places in the list of positions. */
export interface Path {
  readonly a: number;
  readonly b: number;
  readonly rangeM: number;
}

export interface Room extends Noise {
  readonly offsetSigmaM: number;
}

const rooms = (...kinds: [number, number, number, number][]): Room[] =>
  kinds.map(([sigmaM, outlierShare, delaySigmaM, offsetSigmaM]) => {
    return { sigmaM, outlierShare, delaySigmaM, offsetSigmaM };
  });

export const USUAL_ROOM = rooms([0.16, 0.08, 0.09, 0.15])[0];

/** From open air with calibrated boards to a building with uncalibrated ones. */
export const ROOMS = [
  USUAL_ROOM,
  ...rooms(
    [0.04, 0.05, 0.04, 0.1],
    [0.05, 0.05, 0.18, 0.2],
    [0.08, 0.3, 0.06, 0.15],
    [0.17, 0.08, 0.2, 0.2],
    [0.21, 0.3, 0.12, 0.2],
  ),
];

/** For changes since an earlier check: boards warm up, and people stand in the way. */
export const UNCHANGED_ROOMS = rooms([0.03, 0.04, 0.02, 0.04], [0.06, 0.2, 0.03, 0.06]);
/** A node that has moved has new paths, with new biases. */
const NEW_PATH_SIGMA_M = 0.12;
/** A logged range may be garbage, as a survey allows, but nothing makes an average of many short. */
const SHORT_OUTLIER_COST = 4;
const SWEEPS = 6;

export interface Explanation {
  readonly cost: number;
  /** What each node adds to its distances, with half of the common offset. */
  readonly delaysM: Float64Array;
}

export const residualsM = (paths: readonly Path[], positionsM: readonly Vec3[]): number[] =>
  paths.map(({ a, b, rangeM }) => rangeM - distance(positionsM[a], positionsM[b]));

/** Fits the delays and the offset in turn, and integrates them out (Laplace, each on its own). */
export function explain(
  paths: readonly Path[],
  positionsM: readonly Vec3[],
  room: Room,
  moved?: number,
): Explanation {
  const count = positionsM.length;
  const rest = residualsM(paths, positionsM);
  const renewed = { ...room, sigmaM: Math.hypot(room.sigmaM, NEW_PATH_SIGMA_M) };
  const noises = paths.map(({ a, b }) => (a === moved || b === moved ? renewed : room));
  // The offset is one more unknown, which every path has.
  const members = Array.from({ length: count + 1 }, (): number[] => []);
  paths.forEach(({ a, b }, path) => [a, b, count].forEach((one) => members[one].push(path)));
  const priorsM = members.map((_, one) => (one < count ? room.delaySigmaM : room.offsetSigmaM));
  const [valuesM, precisions] = [new Float64Array(count + 1), new Float64Array(count + 1)];
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    // At first every path counts, or a large delay would pass for so many blocked paths.
    const weights = rest.map((residualM, path) => {
      const noise = noises[path];
      const sigmaM = sweep < 2 ? Math.hypot(noise.sigmaM, room.delaySigmaM) : noise.sigmaM;
      return rangeTerm(residualM, { ...noise, sigmaM }).weight;
    });
    for (let one = count; one >= 0; one--) {
      let precision = priorsM[one] ** -2;
      let pull = -valuesM[one] * precision;
      for (const path of members[one]) {
        precision += weights[path];
        pull += weights[path] * rest[path];
      }
      for (const path of members[one]) rest[path] -= pull / precision;
      valuesM[one] += pull / precision;
      precisions[one] = precision;
    }
  }
  let cost = 0;
  rest.forEach((residualM, path) => {
    const term = rangeTerm(residualM, noises[path]);
    cost += term.cost + (residualM < 0 ? SHORT_OUTLIER_COST * (1 - term.trust) : 0);
  });
  priorsM.forEach((priorM, one) => {
    cost += 0.5 * ((valuesM[one] / priorM) ** 2 + Math.log(precisions[one] * priorM ** 2));
  });
  return { cost, delaysM: valuesM.slice(0, count).map((delayM) => delayM + valuesM[count] / 2) };
}

/** The cost of either of several things. */
export function eitherCost(costs: readonly number[]): number {
  const least = Math.min(...costs);
  return least - Math.log(costs.reduce((sum, cost) => sum + Math.exp(least - cost), 0));
}
