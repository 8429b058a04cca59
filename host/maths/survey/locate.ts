/** One node's position from its ranges to nodes that are already placed. */
import { UwbError } from '../../base/errors.js';
import { distance, norm, type Vec3 } from '../../base/geometry.js';
import { Random } from '../../base/random.js';
import { Cholesky } from '../cholesky.js';
import { rangeTerm, rootMeanSquare, type Noise } from './model.js';
import { AS_GOOD_COST, findPlaces, pointEquations, type Place } from './point.js';
import type { SurveyWarning } from './types.js';
import { isOutlier, UNCERTAIN_M } from './warnings.js';

export interface RangeToAnchor {
  readonly anchorM: Vec3;
  readonly rangeM: number;
}

export interface LocatedNode {
  readonly positionM: Vec3;
  readonly sigmaM: Vec3;
  /** In the order of the ranges. */
  readonly residuals: readonly { readonly residualM: number; readonly isOutlier: boolean }[];
  readonly rmsResidualM: number;
  readonly warnings: readonly SurveyWarning[];
}

/** A calibrated range, together with the error of the anchor's own position. */
const NOISE: Noise = { sigmaM: 0.07, outlierShare: 0.06, delaySigmaM: 0 };
const STARTS = 40;

/** Of two mirror images, the lower one unless that is under the floor: anchors tend to hang high. */
function likelier(a: Place, b: Place): [chosen: Place, other: Place] {
  const [low, high] = a.positionM[2] <= b.positionM[2] ? [a, b] : [b, a];
  return low.positionM[2] >= 0 ? [low, high] : [high, low];
}

export function locateNode(
  ranges: readonly RangeToAnchor[],
  { heightM }: { readonly heightM?: number } = {},
): LocatedNode {
  if (![heightM ?? 0, ...ranges.flatMap((r) => [r.rangeM, ...r.anchorM])].every(Number.isFinite)) {
    throw new UwbError('bad-input', 'a range, position or height is not a number', 'Give metres.');
  }
  if (ranges.length < 3) {
    throw new UwbError(
      'unsolvable',
      `locating a node takes ranges to at least 3 placed anchors, and there are ${ranges.length}`,
      'Place more anchors first, and check that they are in reach.',
    );
  }
  const spheres = ranges.map(({ anchorM, rangeM }) => ({ centreM: anchorM, radiusM: rangeM }));
  const problem = { spheres, heightM, noise: NOISE };
  const [best, second] = findPlaces(problem, STARTS, new Random(1));
  const isAmbiguous = second !== undefined && second.cost - best.cost < AS_GOOD_COST;
  const [{ positionM }, other] = isAmbiguous ? likelier(best, second) : [best, undefined];

  const { matrix, size } = pointEquations(problem, positionM);
  const covariance = Cholesky.of(matrix, size)?.inverse() ?? [];
  const [x, y, z] = [0, 1, 2].map((axis) => Math.sqrt(covariance[axis]?.[axis] ?? 0));
  const residuals = ranges.map(({ anchorM, rangeM }) => {
    const residualM = rangeM - distance(anchorM, positionM);
    return { residualM, isOutlier: isOutlier(rangeTerm(residualM, NOISE)) };
  });
  const kept = residuals.flatMap((range) => (range.isOutlier ? [] : range.residualM));

  const warnings: SurveyWarning[] = [];
  const remedy = heightM === undefined ? 'Give its height.' : 'Place anchors on more sides of it.';
  if (other) {
    const place = other.positionM.map((value) => value.toFixed(2)).join(', ');
    const message = `The position may be mirrored: ${place} fits the ranges as well. ${remedy}`;
    warnings.push({ kind: 'mirrored', ids: [], message });
  }
  if (norm([x, y, z]) > UNCERTAIN_M) {
    const message = `The position is uncertain: the anchors lie nearly in one plane or line with it. ${remedy}`;
    warnings.push({ kind: 'uncertain', ids: [], message });
  }
  if (
    kept.length < ranges.length &&
    kept.length <= Math.max(covariance.length, ranges.length / 2)
  ) {
    const message = `Only ${kept.length} of the ${ranges.length} ranges agree. Check the anchors' positions, and calibrate.`;
    warnings.push({ kind: 'poor-fit', ids: [], message });
  }
  return { positionM, sigmaM: [x, y, z], residuals, rmsResidualM: rootMeanSquare(kept), warnings };
}
