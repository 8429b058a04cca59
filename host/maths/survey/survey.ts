/** Self-survey: the nodes' positions from the ranges between them. */
import type { Vec3 } from '../../base/geometry.js';
import type { RangeRow } from '../../base/measurements.js';
import { fit } from './fit.js';
import { frameNodes, intoFrame } from './frame.js';
import {
  delayIndex,
  mean,
  offsetIndex,
  positionOf,
  positionsOf,
  rootMeanSquare,
  separationM,
  type SurveyProblem,
  type State,
} from './model.js';
import { checkLinks, fitWithNoise, type Covariance, type Solution } from './noise.js';
import { prepare } from './problem.js';
import { search } from './search.js';
import { shapeOf, within } from './shape.js';
import type { Survey, SurveyedNode, SurveyOptions } from './types.js';
import { layoutCovariance, secondPlacesM } from './uncertainty.js';
import { isOutlier, layoutWarnings } from './warnings.js';

function withPositions(state: State, positionsM: readonly Vec3[]): State {
  const moved = state.slice();
  moved.set(positionsM.flat());
  return moved;
}

/**
 * Out of a plane, a node's ranges change only in second order, so 3 cm of noise can bulge a flat
 * layout by half a metre. If a plane explains the ranges as well, it is the better answer.
 */
function flattened(
  problem: SurveyProblem,
  solution: Solution,
): [SurveyProblem, Solution] | undefined {
  if (problem.heightsM.some((heightM) => heightM !== undefined)) return undefined;
  const points = positionsOf(problem, solution.state);
  const shape = shapeOf(points);
  const plan = points.map((point) => within(shape, point)).map(([x, y]): Vec3 => [x, y, 0]);
  const planar = { ...problem, heightsM: points.map(() => 0) };
  const { state, cost } = fit(planar, withPositions(solution.state, plan), solution.noise);
  // By chance alone each of the n - 3 freedoms that a plane lacks gains 0.5, on average.
  if (cost - solution.cost > problem.count - 2) return undefined;
  return [planar, fitWithNoise(planar, state, solution.noise)];
}

/** The height by which a node can leave a plane before its ranges change by the noise. */
function hiddenHeightM({ links }: SurveyProblem, { state, noise }: Solution): number {
  return Math.sqrt(2 * noise.sigmaM * mean(links.map(({ a, b }) => separationM(state, a, b))));
}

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
  const found = search(site.problem);
  const [problem, unframed] = flattened(site.problem, found) ?? [site.problem, found];
  const framed = intoFrame(site, frame, positionsOf(problem, unframed.state));
  const state = withPositions(unframed.state, framed.positionsM);
  const solution = { ...unframed, state };

  const covariance = layoutCovariance(problem, solution, (node) => knownM[node] !== undefined);
  const secondPlaces = secondPlacesM(problem, solution).map((way, node) =>
    knownM[node] ? undefined : way,
  );
  const hiddenM = problem === site.problem ? 0 : hiddenHeightM(problem, solution);
  const nodes = ids.map((id, node): SurveyedNode => {
    const [x, y, z] = [0, 0, hiddenM].map((extraM, axis) => {
      const variance = knownM[node] ? 0 : covariance(3 * node + axis, 3 * node + axis);
      return Math.hypot(Math.sqrt(variance), extraM, (secondPlaces[node]?.[axis] ?? 0) / 2);
    });
    const delay = delayOf(problem, state, covariance, node);
    return { id, positionM: positionOf(state, node), sigmaM: [x, y, z], ...delay };
  });

  const checks = checkLinks(problem, state, solution.noise, covariance);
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
  });
  const offset = offsetIndex(problem);
  return {
    nodes,
    pairs,
    offsetM: state[offset],
    offsetSigmaM: Math.sqrt(covariance(offset, offset)),
    rmsResidualM: rootMeanSquare(pairs.flatMap((pair) => (pair.isOutlier ? [] : pair.residualM))),
    warnings: [...site.warnings, ...warnings, ...framed.warnings],
  };
}
