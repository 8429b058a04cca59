/** The quick survey of four nodes at the corners of a level rectangle, in closed form. */
import { UwbError } from '../../base/errors.js';
import { distance, type Vec3 } from '../../base/geometry.js';
import { idKey } from '../../base/ids.js';
import type { Anchor, RangeRow } from '../../base/measurements.js';
import { quoted } from '../../base/text.js';
import { mean, rootMeanSquare } from './model.js';
import { typicalRangesM } from './problem.js';
import type { SurveyedPair, SurveyWarning } from './types.js';

export interface RectangleSurvey {
  /** Counter-clockwise from the origin. */
  readonly nodes: readonly Anchor[];
  readonly pairs: readonly SurveyedPair[];
  readonly rmsResidualM: number;
  readonly warnings: readonly SurveyWarning[];
}

const NOT_A_RECTANGLE_M = 0.15;

function pairRangeM(ranges: readonly RangeRow[], a: string, b: string): number {
  const wanted = [a, b].map(idKey).sort().join('\n');
  const rangesM = ranges
    .filter((range) => [range.a, range.b].map(idKey).sort().join('\n') === wanted)
    .flatMap(({ rangeM }) => (rangeM > 0 && Number.isFinite(rangeM) ? rangeM : []));
  if (rangesM.length > 0) return typicalRangesM(rangesM)[0];
  throw new UwbError(
    'unsolvable',
    `there is no range between ${quoted(a)} and ${quoted(b)}`,
    'A rectangle needs its four sides and both diagonals. Clear the path between them.',
  );
}

/**
 * The first of the four `ids` is the origin. The ranges show which corner is opposite it; of the
 * other two, the one that comes first lies on +x and the other on +y.
 */
export function surveyRectangle(
  ids: readonly string[],
  ranges: readonly RangeRow[],
  { heightM = 0 }: { readonly heightM?: number } = {},
): RectangleSurvey {
  if (ids.length !== 4 || new Set(ids.map(idKey)).size !== 4) {
    throw new UwbError('bad-input', 'a rectangle takes four different nodes', 'Name its corners.');
  }
  const [origin, ...others] = ids;
  // Each corner, with the mean of its range to the origin and the range between the other two.
  const spans = others.map((id) => {
    const [a, b] = others.filter((other) => other !== id);
    return { id, lengthM: mean([pairRangeM(ranges, origin, id), pairRangeM(ranges, a, b)]) };
  });
  const diagonal = spans.reduce((most, span) => (span.lengthM > most.lengthM ? span : most));
  const [width, depth] = spans.filter((span) => span !== diagonal);
  // Least squares: sides and diagonals each give way by half of their disagreement.
  const stretch = (1 + diagonal.lengthM / Math.hypot(width.lengthM, depth.lengthM)) / 2;
  const corner = (id: string, x: number, y: number): Anchor => {
    const positionM: Vec3 = [x * stretch * width.lengthM, y * stretch * depth.lengthM, heightM];
    return { id, positionM };
  };
  const nodes = [
    corner(origin, 0, 0),
    corner(width.id, 1, 0),
    corner(diagonal.id, 1, 1),
    corner(depth.id, 0, 1),
  ];
  const pairs = nodes.flatMap((a, index) =>
    nodes.slice(index + 1).map((b) => {
      const rangeM = pairRangeM(ranges, a.id, b.id);
      const residualM = rangeM - distance(a.positionM, b.positionM);
      return { a: a.id, b: b.id, rangeM, residualM, isOutlier: false };
    }),
  );

  const warnings: SurveyWarning[] = [];
  const worstM = Math.max(...pairs.map(({ residualM }) => Math.abs(residualM)));
  if (worstM > NOT_A_RECTANGLE_M) {
    const message = `The ranges miss a rectangle by up to ${worstM.toFixed(2)} m. Square the corners up, calibrate, or run the full survey.`;
    warnings.push({ kind: 'poor-fit', ids: [], message });
  }
  warnings.push({
    kind: 'mirrored',
    ids: [],
    message: `The layout is mirrored unless ${nodes.map(({ id }) => quoted(id)).join(', ')} run counter-clockwise, seen from above.`,
  });
  const rmsResidualM = rootMeanSquare(pairs.map(({ residualM }) => residualM));
  return { nodes, pairs, rmsResidualM, warnings };
}
