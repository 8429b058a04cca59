import type { Vec3 } from '../../base/geometry.js';

/** The 95 % quantile of the standard normal distribution. */
const Z_95 = 1.6449;

/**
 * The radius around a fix that holds the true position 95 % of the time, for a Gaussian error.
 *
 * The squared error is a weighted sum of chi-squares. It is matched in three moments by a shifted
 * chi-square (Pearson), whose quantile is Wilson and Hilferty's. That is within 2 % from a sphere
 * (2.80 sigma) to a needle (1.96 sigma).
 */
export function bound95M(sigmaM: Vec3, correlationXy: number): number {
  const [xx, yy, zz] = [sigmaM[0] ** 2, sigmaM[1] ** 2, sigmaM[2] ** 2];
  const xySquared = correlationXy ** 2 * xx * yy;
  // Traces of the covariance matrix's first three powers.
  const first = xx + yy + zz;
  const second = xx ** 2 + yy ** 2 + zz ** 2 + 2 * xySquared;
  const third = xx ** 3 + yy ** 3 + zz ** 3 + 3 * xySquared * (xx + yy);
  if (third === 0) return 0;
  const freedom = second ** 3 / third ** 2;
  const spread = 2 / (9 * freedom);
  const quantile = freedom * (1 - spread + Z_95 * Math.sqrt(spread)) ** 3;
  return Math.sqrt(first + (quantile - freedom) * Math.sqrt(second / freedom));
}
