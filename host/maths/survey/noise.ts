/** Learns from the residuals how noisy the ranges are and how much the nodes' delays differ. */
import { UwbError } from '../../base/errors.js';
import { Cholesky } from '../cholesky.js';
import { fit, linkSlopes, normalEquations, type Fit, type SurveyEquations } from './fit.js';
import {
  delayIndex,
  rangeTerm,
  residualM,
  type Noise,
  type SurveyProblem,
  type State,
} from './model.js';

export interface Solution extends Fit {
  readonly noise: Noise;
}

/** Between two entries of the state; zero where one is held. */
export type Covariance = (entryA: number, entryB: number) => number;

/** What is assumed before any range is seen, and how many observations that is worth. */
const PRIOR = { sigmaM: 0.03, sigmaCount: 1, outlierShare: 0.06, shareCount: 20 };
/** Unblocked DW1000 ranges are good to about this, so a larger spread needs proof (half-normal). */
const ROOM_SIGMA_M = 0.1;
const MIN_SIGMA_M = 0.005;
const MAX_OUTLIERS = 0.4;
const MAX_ROUNDS = 10;

export function covarianceOf({ matrix, size, rows }: SurveyEquations): Covariance {
  const inverse = Cholesky.of(matrix, size)?.inverse();
  if (!inverse) {
    throw new UwbError('unsolvable', 'the ranges fit no layout', 'Check their unit and ids.');
  }
  return (a, b) => (rows[a] < 0 || rows[b] < 0 ? 0 : inverse[rows[a]][rows[b]]);
}

export interface LinkCheck {
  readonly residualM: number;
  readonly trust: number;
  /** From 0, for a link that the layout follows blindly, to 1 for one that others fully check. */
  readonly redundancy: number;
}

export function checkLinks(
  problem: SurveyProblem,
  state: State,
  noise: Noise,
  covariance = covarianceOf(normalEquations(problem, state, noise)),
): LinkCheck[] {
  return problem.links.map((link) => {
    const residual = residualM(problem, state, link);
    const { trust, weight } = rangeTerm(residual, noise, link.isTaped);
    const { entries, slopes } = linkSlopes(problem, state, link);
    let variance = 0;
    for (let i = 0; i < entries.length; i++) {
      for (let j = 0; j < entries.length; j++) {
        variance += slopes[i] * slopes[j] * covariance(entries[i], entries[j]);
      }
    }
    return { residualM: residual, trust, redundancy: Math.max(0, 1 - weight * variance) };
  });
}

/** Each variance is its squares over its redundancy (variance component estimation). */
function reestimated(problem: SurveyProblem, state: State, noise: Noise): Noise {
  const covariance = covarianceOf(normalEquations(problem, state, noise));
  const checks = checkLinks(problem, state, noise, covariance).filter(
    (_, index) => !problem.links[index].isTaped,
  );
  let squares = PRIOR.sigmaCount * PRIOR.sigmaM ** 2;
  let redundancy = PRIOR.sigmaCount;
  let outliers = PRIOR.shareCount * PRIOR.outlierShare;
  for (const check of checks) {
    squares += check.trust * check.residualM ** 2;
    redundancy += check.trust * check.redundancy;
    outliers += 1 - check.trust;
  }
  let delaySquares = problem.delayPriorCount * problem.expectedDelayM ** 2;
  let delaysSeen = problem.delayPriorCount;
  for (let node = 0; node < problem.count; node++) {
    const entry = delayIndex(problem, node);
    delaySquares += state[entry] ** 2;
    delaysSeen += 1 - covariance(entry, entry) / noise.delaySigmaM ** 2;
  }
  // The root of squares / variance = redundancy + variance / ROOM_SIGMA_M^2.
  const variance =
    (2 * squares) / (redundancy + Math.hypot(redundancy, (2 * Math.sqrt(squares)) / ROOM_SIGMA_M));
  return {
    sigmaM: Math.max(MIN_SIGMA_M, Math.sqrt(variance)),
    outlierShare: Math.min(MAX_OUTLIERS, outliers / (PRIOR.shareCount + checks.length)),
    delaySigmaM: Math.sqrt(delaySquares / delaysSeen),
  };
}

/** Fits and re-estimates the noise in turn until both settle. */
export function fitWithNoise(problem: SurveyProblem, start: State, startNoise: Noise): Solution {
  let noise = { ...startNoise, delaySigmaM: startNoise.delaySigmaM || problem.expectedDelayM };
  let result = fit(problem, start, noise);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const before = noise;
    noise = reestimated(problem, result.state, noise);
    result = fit(problem, result.state, noise);
    const ratios = [noise.sigmaM / before.sigmaM, noise.delaySigmaM / before.delaySigmaM];
    if (ratios.every((ratio) => Math.abs(ratio - 1) < 0.03)) break;
  }
  return { ...result, noise };
}

/**
 * How improbable the ranges are under a solution's noise, with the unknowns integrated out
 * (Laplace). Unlike the plain cost, it does not reward a small noise for its own sake.
 */
export function evidenceCost(problem: SurveyProblem, { state, noise, cost }: Solution): number {
  const { matrix, size } = normalEquations(problem, state, noise);
  const spreadCost = (sigmaM: number, priorM: number, count: number): number =>
    count * (Math.log(sigmaM) + 0.5 * (priorM / sigmaM) ** 2);
  const { outlierShare: share } = noise;
  return (
    cost +
    0.5 * (Cholesky.of(matrix, size)?.logDeterminant() ?? Infinity) +
    problem.count * Math.log(noise.delaySigmaM) +
    spreadCost(noise.sigmaM, PRIOR.sigmaM, PRIOR.sigmaCount) +
    0.5 * (noise.sigmaM / ROOM_SIGMA_M) ** 2 +
    spreadCost(noise.delaySigmaM, problem.expectedDelayM, problem.delayPriorCount) -
    PRIOR.shareCount *
      (PRIOR.outlierShare * Math.log(share) + (1 - PRIOR.outlierShare) * Math.log(1 - share))
  );
}
