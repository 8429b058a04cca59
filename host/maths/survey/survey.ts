/** Self-survey: the nodes' positions from the ranges between them. */
import type { RangeRow } from '../../base/measurements.js';
import { weighFlatness } from './flatness.js';
import { frameNodes, intoFrame } from './frame.js';
import {
  delayIndex,
  offsetIndex,
  positionOf,
  positionsOf,
  rootMeanSquare,
  withPositions,
  type SurveyProblem,
  type State,
} from './model.js';
import { checkLinks, type Covariance } from './noise.js';
import { prepare } from './problem.js';
import { search } from './search.js';
import type { Survey, SurveyedNode, SurveyOptions } from './types.js';
import { layoutCovariance, noiseDoubt, secondPlacesM, wallStretchesM } from './uncertainty.js';
import { isOutlier, layoutWarnings } from './warnings.js';

function delayOf(
  problem: SurveyProblem,
  state: State,
  covariance: Covariance,
  node: number,
): Pick<SurveyedNode, 'delayM' | 'delaySigmaM'> {
  const [own, common] = [delayIndex(problem, node), offsetIndex(problem)];
  const variance = covariance(own, own) + covariance(own, common) + covariance(common, common) / 4;
  return { delayM: state[own] + state[common] / 2, delaySigmaM: Math.sqrt(variance) };
}

/**
 * Finds the layout that best explains the ranges. A weak layout still gives its best result, with
 * warnings. The same ranges give the same survey, in whatever order they come.
 */
export function survey(ranges: readonly RangeRow[], options: SurveyOptions = {}): Survey {
  const site = prepare(ranges, options);
  const { ids, knownM } = site;
  const frame = frameNodes(site, options.frame);
  const flatness = weighFlatness(site.problem, search(site.problem));
  const { problem, solution: unframed } = flatness;
  const framed = intoFrame(site, frame, positionsOf(problem, unframed.state));
  const state = withPositions(unframed.state, framed.positionsM);
  const solution = { ...unframed, state };

  const covariance = layoutCovariance(problem, solution, (node) => knownM[node] !== undefined);
  const secondPlaces = secondPlacesM(problem, solution).map((way, node) =>
    knownM[node] ? undefined : way,
  );
  const checks = checkLinks(problem, state, solution.noise, covariance);
  const widening = noiseDoubt(checks);
  const stretches = wallStretchesM(problem, framed.positionsM, knownM);
  const nodes = ids.map((id, node): SurveyedNode => {
    const [x, y, z] = [0, 0, flatness.hiddenM[node]].map((hiddenM, axis) => {
      const variance = knownM[node] ? 0 : covariance(3 * node + axis, 3 * node + axis);
      const secondM = (secondPlaces[node]?.[axis] ?? 0) / 2;
      return Math.hypot(
        widening * Math.sqrt(variance),
        hiddenM,
        secondM,
        stretches?.[node][axis] ?? 0,
      );
    });
    const delay = delayOf(problem, state, covariance, node);
    return { id, positionM: positionOf(state, node), sigmaM: [x, y, z], ...delay };
  });

  const links = problem.links.map((link, index) => ({ ...link, ...checks[index] }));
  const pairs = links
    .filter(({ isTaped }) => !isTaped)
    .map((link) => {
      const { a, b, rangeM, residualM } = link;
      return { a: ids[a], b: ids[b], rangeM, residualM, isOutlier: isOutlier(link) };
    });
  const warnings = layoutWarnings({
    nodes,
    links,
    dimensions: problem.heightsM.map((heightM) => (heightM === undefined ? 3 : 2)),
    hasSecondPlace: secondPlaces.map(Boolean),
    hasHeights: site.problem.heightsM.every((heightM) => heightM !== undefined),
    noiseM: solution.noise.sigmaM,
    mayBeFlat: flatness.mayBeFlat,
    isObstructed: stretches !== undefined,
  });
  const offset = offsetIndex(problem);
  return {
    nodes,
    pairs,
    offsetM: state[offset],
    offsetSigmaM: Math.sqrt(covariance(offset, offset)),
    rmsResidualM: rootMeanSquare(pairs.flatMap((pair) => (pair.isOutlier ? [] : pair.residualM))),
    warnings: [...site.warnings, ...warnings, ...framed.warnings],
    pivots: framed.pivots,
  };
}
