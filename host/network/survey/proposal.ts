/** Positions that are offered and not yet stored. */
import type { Vec3 } from '../../base/geometry.js';
import { capitalised } from '../../base/text.js';
import { isSettledBy, mirrorOf } from '../../maths/survey/mirror.js';
import type { Flip, Survey, SurveyedPair } from '../../maths/survey/types.js';
import { nodeName, nodeNames } from '../decode.js';
import type { Table } from '../table.js';
import type { NetworkNode, SurveyProposal } from '../types.js';
import type { Measurement } from './measurement.js';
import { pairKey, pairName } from './pairs.js';

/** In a large site most pairs are out of reach, and that is no news. */
const MAX_UNRANGED = 8;

type Fitted = Pick<Survey, 'rmsResidualM' | 'warnings'> & {
  nodes: readonly { id: string; positionM: Vec3; sigmaM?: Vec3; delayM?: number }[];
  pairs: readonly Omit<SurveyedPair, 'rangeM'>[];
  pivots?: Survey['pivots'];
};

/** The solvers know nodes only as quoted ids. */
const withNodeNames = (text: string): string =>
  capitalised(text.replace(/"(\d{1,2})"/g, (_, address: string) => nodeName(Number(address))));

function gaps({ ranges, unranged }: Measurement): SurveyProposal['warnings'] {
  const ranged = new Set(ranges.flatMap(({ a, b }) => [a, b]));
  const alone = [...new Set(unranged.flat())].filter((address) => !ranged.has(address));
  const pairs = unranged.map(([a, b]) => pairName(a, b)).join(', ');
  if (unranged.length > 0 && unranged.length <= MAX_UNRANGED) {
    return [{ kind: 'unranged', message: `These pairs do not hear each other: ${pairs}.` }];
  }
  const message = `There is no range to ${nodeNames(alone)}. Add anchors in between.`;
  return alone.length > 0 && ranged.size > 0 ? [{ kind: 'unranged', message }] : [];
}

export function propose(table: Table, measurement: Measurement, fit: Fitted): SurveyProposal {
  const fits = new Map(fit.pairs.map((pair) => [pairKey(Number(pair.a), Number(pair.b)), pair]));
  const warnings = fit.warnings.map(({ kind, message }) => ({
    kind,
    message: withNodeNames(message),
  }));
  return {
    nodes: fit.nodes.map(({ id, positionM, sigmaM, delayM }) => {
      const { address, deviceId, position, delayM: storedM } = table.get(Number(id));
      const delay = delayM === undefined ? {} : { delayM: storedM + delayM };
      return { address, deviceId, position: positionM, sigmaM, before: position, ...delay };
    }),
    ranges: measurement.ranges.map((range) => {
      const pair = fits.get(pairKey(range.a, range.b));
      return { ...range, residualM: pair?.residualM ?? 0, isOutlier: pair?.isOutlier ?? true };
    }),
    rmsResidualM: fit.rmsResidualM,
    warnings: [...warnings, ...gaps(measurement)],
    durationS: measurement.durationS,
    pivots: fit.pivots,
  };
}

/** Positions that come from no ranging: typed in, corrected, or by default the stored ones. */
export function proposePositions(
  nodes: readonly NetworkNode[],
  positionOf: (node: NetworkNode) => Vec3 | undefined = (node) => node.position,
): SurveyProposal {
  const placed = nodes.flatMap((node) => {
    const { address, deviceId, role, position: before } = node;
    const position = role === 'tag' ? undefined : positionOf(node);
    return position ? { address, deviceId, position, before } : [];
  });
  return { nodes: placed, ranges: [], rmsResidualM: 0, warnings: [], durationS: 0 };
}

/**
 * The mirror image, which fits the same ranges. Heights and positions that were given to the survey
 * stay as they are. Throws if they rule this image out.
 */
export function flipSurvey(proposal: SurveyProposal, flip: Flip): SurveyProposal {
  const positions = proposal.nodes.map(({ position }) => position);
  const { reflect, pivots } = mirrorOf(positions, flip, proposal.pivots);
  return {
    ...proposal,
    nodes: proposal.nodes.map((node) => ({ ...node, position: reflect(node.position) })),
    warnings: proposal.warnings.filter((warning) => !isSettledBy(flip, warning)),
    pivots,
  };
}
