/**
 * Out of a plane, a node's ranges change only in second order, so 3 cm of noise can bulge a flat
 * layout by a metre, and the bulge then hides the noise. Each shape is therefore weighed with its
 * own noise, and the bulge must pay for the heights that it was free to choose.
 */
import type { Vec3 } from '../../base/geometry.js';
import { UNDETERMINED_M } from './fit.js';
import { mean, positionsOf, separationM, withPositions, type SurveyProblem } from './model.js';
import { evidenceCost, fitWithNoise, type Solution } from './noise.js';
import { shapeOf, within } from './shape.js';

/** A layout that is not flat has heights of about this spread, or of its own if that is larger. */
const USUAL_SPREAD_M = 1;
/** The shift and the two tilts that ranges leave open. */
const OPEN_MOTIONS = 3;
/** A plane that is behind by less than this is at least a fiftieth as likely. */
const PLAUSIBLE_COST = 4;
const LENIENT_SIGMA_M = 0.15;

export interface Flatness {
  readonly problem: SurveyProblem;
  readonly solution: Solution;
  /** For each node, the doubt about its height that the fit's own covariance does not show. */
  readonly hiddenM: readonly number[];
  /** A plane was not chosen, but cannot be ruled out. */
  readonly mayBeFlat: boolean;
}

/** The height by which a node can leave a plane before its ranges change by the noise. */
function hiddenHeightM({ links }: SurveyProblem, { state, noise }: Solution): number {
  return Math.sqrt(2 * noise.sigmaM * mean(links.map(({ a, b }) => separationM(state, a, b))));
}

/** Takes the plane instead of `solution` if that explains the ranges as well. */
export function weighFlatness(problem: SurveyProblem, solution: Solution): Flatness {
  const points = positionsOf(problem, solution.state);
  const asFound = { problem, solution, hiddenM: points.map(() => 0), mayBeFlat: false };
  if (problem.heightsM.some((heightM) => heightM !== undefined)) return asFound;
  const shape = shapeOf(points);
  const local = points.map((point) => within(shape, point));
  const planar = { ...problem, heightsM: points.map(() => 0) };
  const start = withPositions(
    solution.state,
    local.map(([x, y]): Vec3 => [x, y, 0]),
  );
  const sigmaM = Math.max(solution.noise.sigmaM, LENIENT_SIGMA_M);
  const flat = fitWithNoise(planar, start, { ...solution.noise, sigmaM });

  const spreadM = Math.max(USUAL_SPREAD_M, shape.spreadsM[2]);
  const heightsCost =
    (problem.count - OPEN_MOTIONS) * Math.log(spreadM) +
    (problem.count / 2) * (shape.spreadsM[2] / spreadM) ** 2 +
    OPEN_MOTIONS * Math.log(UNDETERMINED_M);
  const behind = evidenceCost(planar, flat) - evidenceCost(problem, solution) - heightsCost;
  if (behind > PLAUSIBLE_COST) return asFound;
  if (behind > 0)
    return { ...asFound, hiddenM: local.map(([, , z]) => Math.abs(z)), mayBeFlat: true };
  const hiddenM = hiddenHeightM(planar, flat);
  return { problem: planar, solution: flat, hiddenM: points.map(() => hiddenM), mayBeFlat: false };
}
