/** What the user should know before trusting a survey. */
import { norm } from '../../base/geometry.js';
import type { RangedPair } from './model.js';
import type { LinkCheck } from './noise.js';
import { listed } from './problem.js';
import { hasOneShape } from './rigidity.js';
import { isFlat, shapeOf } from './shape.js';
import type { SurveyedNode, SurveyWarning } from './types.js';

export const UNCERTAIN_M = 0.3;
const POOR_NOISE_M = 0.25;
const POOR_OUTLIER_SHARE = 0.25;

export interface Findings {
  readonly nodes: readonly SurveyedNode[];
  readonly links: readonly (RangedPair & LinkCheck)[];
  /** For each node, 2 if its height is held and otherwise 3. */
  readonly dimensions: readonly number[];
  readonly hasSecondPlace: readonly boolean[];
  readonly hasHeights: boolean;
  readonly noiseM: number;
  readonly mayBeFlat: boolean;
  readonly isObstructed: boolean;
}

export const isOutlier = ({ trust }: Pick<LinkCheck, 'trust'>): boolean => trust < 0.5;

function flatness({ nodes, hasHeights, mayBeFlat }: Findings): SurveyWarning | undefined {
  if (!isFlat(shapeOf(nodes.map(({ positionM }) => positionM)))) {
    const message =
      'The layout may be flat: one plane fits the ranges nearly as well as these heights. Measure the heights and give them.';
    return mayBeFlat ? { kind: 'flat', ids: [], message } : undefined;
  }
  const survey = hasHeights ? '' : ' Ranges say little about their heights: measure and give them.';
  const message = `The layout is flat: the nodes lie in one plane.${survey} Tags will need a fixed height, unless some anchors are moved well up or down.`;
  return { kind: 'flat', ids: [], message };
}

function rigidity(findings: Findings): SurveyWarning | undefined {
  const { nodes, links, dimensions, hasSecondPlace } = findings;
  const neighbours = nodes.map(() => new Set<number>());
  for (const { a, b } of links.filter((link) => !isOutlier(link))) {
    neighbours[a].add(b);
    neighbours[b].add(a);
  }
  const ids = nodes.flatMap(({ id }, node) => {
    const needed = Math.min(dimensions[node] + 1, nodes.length - 1);
    return neighbours[node].size < needed || hasSecondPlace[node] ? id : [];
  });
  if (ids.length > 0) {
    const message = `The layout is not rigid: ${listed(ids)} could be somewhere else and fit the ranges as well. Range them to more nodes, in other directions.`;
    return { kind: 'not-rigid', ids, message };
  }
  const pairs = neighbours.flatMap((others, a) =>
    [...others].filter((b) => a < b).map((b) => [a, b] as const),
  );
  const usual = dimensions.filter((count) => count === 2).length > nodes.length / 2 ? 2 : 3;
  if (hasOneShape(nodes.length, pairs, usual)) return undefined;
  const message =
    'The layout is not rigid: part of it can swing or fold over and fit the ranges as well. Range more pairs between its parts.';
  return { kind: 'not-rigid', ids: [], message };
}

function uncertainty({ nodes, hasHeights }: Findings): SurveyWarning | undefined {
  const weak = nodes.filter(({ sigmaM }) => norm(sigmaM) > UNCERTAIN_M);
  if (weak.length === 0) return undefined;
  const ids = weak.map(({ id }) => id);
  const worstM = Math.max(...weak.map(({ sigmaM }) => norm(sigmaM)));
  const remedy = hasHeights ? 'Add ranges or taped distances.' : 'Give heights.';
  const message = `${listed(ids)} ${ids.length > 1 ? 'are' : 'is'} uncertain, by up to ${worstM.toFixed(1)} m. ${remedy}`;
  return { kind: 'uncertain', ids, message };
}

function spareRanges({ links }: Findings): SurveyWarning | undefined {
  if (links.reduce((sum, { redundancy }) => sum + redundancy, 0) >= 1.5) return undefined;
  const message =
    'Hardly a range is spare, so a wrong one or a common offset would not show. Add nodes, heights or taped distances.';
  return { kind: 'unchecked', ids: [], message };
}

function misfit({ nodes, links, noiseM }: Findings): SurveyWarning | undefined {
  const radio = links.filter(({ isTaped }) => !isTaped);
  const ids = nodes.flatMap(({ id }, node) => {
    const own = radio.filter(({ a, b }) => a === node || b === node);
    return own.filter(isOutlier).length >= Math.max(2, own.length / 2) ? id : [];
  });
  const outliers = radio.filter(isOutlier).length;
  const isPoor = noiseM > POOR_NOISE_M || outliers > POOR_OUTLIER_SHARE * radio.length;
  if (!isPoor && ids.length === 0) return undefined;
  const cause = isPoor
    ? `The ranges fit poorly: ${outliers} of ${radio.length} are outliers and the rest scatter by ${noiseM.toFixed(2)} m.`
    : `Half or more of the ranges to ${listed(ids)} are outliers.`;
  const message = `${cause} Look for blocked paths, a node that moved, and wrong heights or positions.`;
  return { kind: 'poor-fit', ids, message };
}

function walls({ isObstructed }: Findings): SurveyWarning | undefined {
  const message =
    'Many nodes that are near each other have no range. If walls part them, each wall also moves the rooms apart, by up to 0.3 m. Give a known position in each room.';
  return isObstructed ? { kind: 'obstructed', ids: [], message } : undefined;
}

export function layoutWarnings(findings: Findings): SurveyWarning[] {
  return [flatness, rigidity, misfit, walls, uncertainty, spareRanges].flatMap(
    (check) => check(findings) ?? [],
  );
}
