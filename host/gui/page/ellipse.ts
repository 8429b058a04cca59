import type { FixView } from '../views.js';

/** The root of chi-square's 95 % quantile for two degrees of freedom. */
const SIGMAS_95 = 2.4477;

export interface Ellipse {
  majorM: number;
  minorM: number;
  /** Of the major axis, from the first of the two axes towards the second. */
  angleRad: number;
}

/** Holds the true position 95 % of the time, seen along the third axis. */
export function errorEllipse(
  { sigmaM, correlationXy }: Pick<FixView, 'sigmaM' | 'correlationXy'>,
  [first, second]: readonly [number, number],
): Ellipse {
  const [a, b] = [sigmaM[first] ** 2, sigmaM[second] ** 2];
  // A fix tells no correlation with z.
  const covariance = second === 1 ? correlationXy * sigmaM[0] * sigmaM[1] : 0;
  const spread = Math.hypot((a - b) / 2, covariance);
  return {
    majorM: SIGMAS_95 * Math.sqrt((a + b) / 2 + spread),
    minorM: SIGMAS_95 * Math.sqrt(Math.max(0, (a + b) / 2 - spread)),
    angleRad: Math.atan2(2 * covariance, a - b) / 2,
  };
}
