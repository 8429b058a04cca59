/** Ranges between the nodes, handed to the survey's solvers. */
import { UwbError } from '../../base/errors.js';
import type { RangeRow } from '../../base/measurements.js';
import { locateNode, surveyRectangle } from '../../maths/survey/index.js';
import type { Survey } from '../../maths/survey/types.js';
import { calculate } from '../maths-thread.js';
import type { Network, RangeResult, SelfSurveyOptions, SurveyProposal } from '../types.js';
import { alignment } from './align.js';
import { checkNodes, liveFixed, measure, placed, type Rangeable } from './measurement.js';
import { allPairs, type Pair } from './pairs.js';
import { propose } from './proposal.js';
import { USUAL_SAMPLES } from './ranging.js';

const SURVEY_SAMPLES = 40;

type OptionsOf<Call extends keyof Network, Index extends number> = NonNullable<
  Network[Call] extends (...args: infer Args) => unknown ? Args[Index] : never
>;

const rowsOf = (ranges: readonly RangeResult[]): RangeRow[] =>
  ranges.map(({ a, b, distanceM }) => ({ a: String(a), b: String(b), rangeM: distanceM }));

function ontoStored(network: Rangeable, result: Survey, keepsHeights: boolean): Survey {
  const pairs = result.nodes.flatMap(({ id, positionM }) => {
    const to = network.table.find(Number(id))?.position;
    return to ? [{ from: positionM, to }] : [];
  });
  const onto = alignment(pairs, keepsHeights);
  if (!onto) return result;
  const isSettled = (kind: string): boolean =>
    (kind === 'tilted' && !keepsHeights) || (kind === 'mirrored' && onto.fixesMirror);
  return {
    ...result,
    nodes: result.nodes.map((node) => {
      return { ...node, positionM: onto.place(node.positionM), sigmaM: onto.turn(node.sigmaM) };
    }),
    warnings: result.warnings.filter(({ kind }) => !isSettled(kind)),
    pivots: keepsHeights
      ? { 'top-bottom': result.pivots['top-bottom']?.map((at) => onto.place(at)) }
      : {},
  };
}

export async function selfSurvey(
  network: Rangeable,
  options: SelfSurveyOptions,
): Promise<SurveyProposal> {
  const { heights, taped, frame, estimateDelays, keep = [] } = options;
  const addresses = options.addresses ?? liveFixed(network).map((node) => node.address);
  checkNodes(network, addresses, 3);
  // A slip in the frame should not show only after a minute of ranging.
  const { origin, xAxis, left, up, level = [] } = frame ?? {};
  const named = [origin, xAxis, left, up, ...level].filter((id) => id !== undefined);
  named.forEach((id) => network.table.getFixed(Number(id)));
  const known = keep
    .map((address) => ({
      id: String(address),
      positionM: placed(network, address, 'Set it first.'),
    }))
    .concat(options.known ?? []);

  const isKnown = (address: number): boolean => known.some(({ id }) => Number(id) === address);
  const isNeeded = (pair: Pair): boolean =>
    !pair.every(isKnown) || addresses.every(isKnown) || estimateDelays === true;
  const measurement = await measure(
    network,
    allPairs(addresses),
    SURVEY_SAMPLES,
    options,
    isNeeded,
  );

  const calibrated = addresses.filter((address) => network.table.get(address).delayM !== 0);
  const isCalibrated = !estimateDelays && calibrated.length > (2 * addresses.length) / 3;
  const offsetM = options.offsetM ?? (isCalibrated ? 0 : undefined);
  const call = { clock: network.master.clock, signal: options.signal };
  const free = await calculate(call, 'checkedSurvey', rowsOf(measurement.ranges), {
    heights,
    known,
    taped,
    offsetM,
    estimateDelays,
    frame,
  });
  const isFramed = known.length > 0 || named.length > 0;
  const result = isFramed ? free : ontoStored(network, free, !!heights?.length);
  const nodes = result.nodes.map((node) =>
    estimateDelays ? node : { ...node, delayM: undefined },
  );
  return propose(network.table, measurement, { ...result, nodes });
}

export async function surveyFourCorners(
  network: Rangeable,
  options: OptionsOf<'surveyRectangle', 0>,
): Promise<SurveyProposal> {
  const anchors = liveFixed(network).filter((node) => node.role === 'anchor');
  const addresses = options.addresses ?? anchors.map((node) => node.address);
  if (addresses.length !== 4) {
    const message = `A rectangle takes four anchors, and there are ${addresses.length}.`;
    throw new UwbError('bad-input', message, 'Name its four corners, or run the full survey.');
  }
  checkNodes(network, addresses, 4);
  const measurement = await measure(network, allPairs(addresses), USUAL_SAMPLES, options);
  const result = surveyRectangle(addresses.map(String), rowsOf(measurement.ranges), options);
  return propose(network.table, measurement, result);
}

export async function locate(
  network: Rangeable,
  address: number,
  options: OptionsOf<'locate', 1>,
): Promise<SurveyProposal> {
  network.table.getFixed(address);
  const others = liveFixed(network).filter((node) => node.address !== address && node.position);
  const pairs = others.map((node): Pair => [address, node.address]);
  const measurement = await measure(network, pairs, USUAL_SAMPLES, options);
  const ranges = measurement.ranges.map(({ b, distanceM }) => {
    return { anchorM: placed(network, b, 'Try again.'), rangeM: distanceM };
  });
  const result = locateNode(ranges, options);
  const fits = rowsOf(measurement.ranges).map((row, i) => ({ ...row, ...result.residuals[i] }));
  const anchorsM = ranges.map(({ anchorM }) => anchorM);
  const pivots = { 'top-bottom': anchorsM, 'left-right': anchorsM };
  const nodes = [{ id: String(address), ...result }];
  return propose(network.table, measurement, { ...result, nodes, pairs: fits, pivots });
}
