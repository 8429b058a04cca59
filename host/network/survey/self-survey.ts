/** Ranges between the nodes, handed to the solvers of ../survey. */
import { UwbError } from '../../base/errors.js';
import { distance, type Vec3 } from '../../base/geometry.js';
import type { RangeRow } from '../../base/measurements.js';
import { capitalised } from '../../base/text.js';
import { calibrateDelays, locateNode, survey, surveyRectangle } from '../../maths/survey/index.js';
import type { Survey, SurveyedPair } from '../../maths/survey/types.js';
import { nodeName, nodeNames } from '../decode.js';
import type { MasterNetwork } from '../network.js';
import { replaceRows } from '../site/site-transfer.js';
import type {
  Calibration,
  LongCall,
  Network,
  NetworkNode,
  RangeResult,
  SelfSurveyOptions,
  SurveyProposal,
} from '../types.js';
import { alignment } from './align.js';
import { USUAL_SAMPLES } from './ranging.js';

/** Pairs get fewer samples when they are many or slow, so that a survey takes under a minute. */
const SURVEY_S = 45;
const SURVEY_SAMPLES = 40;
const CALIBRATION_SAMPLES = 60;
/** More than any antenna is out: a true distance must be wrong. */
const LARGEST_CHANGE_M = 2;
const LARGEST_MISFIT_M = 0.15;

type Pair = readonly [a: number, b: number];
type OptionsOf<Call extends keyof Network, Index extends number> = NonNullable<
  Network[Call] extends (...args: infer Args) => unknown ? Args[Index] : never
>;

const allPairs = (addresses: readonly number[]): Pair[] =>
  addresses.flatMap((a, i) => addresses.slice(i + 1).map((b): Pair => [a, b]));

const rowsOf = (ranges: readonly RangeResult[]): RangeRow[] =>
  ranges.map(({ a, b, distanceM }) => ({ a: String(a), b: String(b), rangeM: distanceM }));

const liveFixed = (network: Network): NetworkNode[] =>
  network.nodes.filter((node) => node.role !== 'tag' && node.health !== 'silent');

function checkNodes(network: MasterNetwork, addresses: readonly number[], least: number): void {
  addresses.forEach((address) => network.table.getFixed(address));
  if (new Set(addresses).size === addresses.length && addresses.length >= least) return;
  throw new UwbError(
    'bad-input',
    `This takes at least ${least} different nodes, and got ${nodeNames(addresses) || 'none'}.`,
    'Switch more anchors on, or name others.',
  );
}

/** One call of ranging and solving. Pairs that do not hear each other are noted and left out. */
class Session {
  readonly ranges: RangeResult[] = [];
  private readonly unranged: Pair[] = [];
  private readonly startS: number;

  constructor(private readonly network: MasterNetwork) {
    this.startS = network.master.clock.nowS();
  }

  async measure(
    pairs: readonly Pair[],
    samples: number,
    call: LongCall,
    budgetS = Infinity,
  ): Promise<void> {
    const { signal, onProgress } = call;
    for (const [done, [a, b]] of pairs.entries()) {
      onProgress?.({ done, total: pairs.length, text: `${nodeName(a)} to ${nodeName(b)}` });
      const nowS = this.network.master.clock.nowS();
      const hurryAtS = nowS + (this.startS + budgetS - nowS) / (pairs.length - done);
      const range = await this.network.ranger.tryRange(a, b, samples, { signal, hurryAtS });
      if (range) this.ranges.push(range);
      else this.unranged.push([a, b]);
    }
    onProgress?.({ done: pairs.length, total: pairs.length, text: 'solving' });
  }

  propose(
    nodes: readonly { id: string; positionM: Vec3; sigmaM?: Vec3; delayM?: number }[],
    fit: Pick<Survey, 'rmsResidualM' | 'warnings'> & {
      pairs: readonly Omit<SurveyedPair, 'rangeM'>[];
    },
  ): SurveyProposal {
    const warnings: SurveyProposal['warnings'] = fit.warnings.map(({ kind, message }) => ({
      kind,
      message,
    }));
    if (this.unranged.length > 0) {
      const pairs = this.unranged.map((pair) => pair.join('-')).join(', ');
      warnings.push({ kind: 'unranged', message: `These pairs do not hear each other: ${pairs}.` });
    }
    return {
      nodes: nodes.map(({ id, positionM, sigmaM, delayM }) => {
        const { address, deviceId, position, delayM: storedM } = this.network.table.get(Number(id));
        const delay = delayM === undefined ? {} : { delayM: storedM + delayM };
        return { address, deviceId, position: positionM, sigmaM, before: position, ...delay };
      }),
      ranges: this.ranges.map((range) => {
        const ends = [String(range.a), String(range.b)];
        const pair = fit.pairs.find(({ a, b }) => ends.includes(a) && ends.includes(b));
        return { ...range, residualM: pair?.residualM ?? 0, isOutlier: pair?.isOutlier ?? true };
      }),
      rmsResidualM: fit.rmsResidualM,
      warnings,
      durationS: this.network.master.clock.nowS() - this.startS,
    };
  }
}

function placed(network: MasterNetwork, address: number, remedy: string): Vec3 {
  const { position } = network.table.getFixed(address);
  if (position) return position;
  throw new UwbError('bad-input', `${capitalised(nodeName(address))} has no position.`, remedy);
}

function ontoStored(network: MasterNetwork, result: Survey, keepsHeights: boolean): Survey {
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
  };
}

export async function selfSurvey(
  network: MasterNetwork,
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

  const session = new Session(network);
  const budgetS = options.samples === undefined ? SURVEY_S : Infinity;
  await session.measure(allPairs(addresses), options.samples ?? SURVEY_SAMPLES, options, budgetS);

  const calibrated = addresses.filter((address) => network.table.get(address).delayM !== 0);
  const isCalibrated = !estimateDelays && calibrated.length > (2 * addresses.length) / 3;
  const offsetM = options.offsetM ?? (isCalibrated ? 0 : undefined);
  const free = survey(rowsOf(session.ranges), {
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
  return session.propose(nodes, result);
}

export async function surveyFourCorners(
  network: MasterNetwork,
  options: OptionsOf<'surveyRectangle', 0>,
): Promise<SurveyProposal> {
  const anchors = liveFixed(network).filter((node) => node.role === 'anchor');
  const addresses = options.addresses ?? anchors.map((node) => node.address);
  if (addresses.length !== 4) {
    const message = `A rectangle takes four anchors, and there are ${addresses.length}.`;
    throw new UwbError('bad-input', message, 'Name its four corners, or run the full survey.');
  }
  checkNodes(network, addresses, 4);
  const session = new Session(network);
  await session.measure(allPairs(addresses), USUAL_SAMPLES, options);
  const result = surveyRectangle(addresses.map(String), rowsOf(session.ranges), options);
  return session.propose(result.nodes, result);
}

export async function locate(
  network: MasterNetwork,
  address: number,
  options: OptionsOf<'locate', 1>,
): Promise<SurveyProposal> {
  network.table.getFixed(address);
  const others = liveFixed(network).filter((node) => node.address !== address && node.position);
  const session = new Session(network);
  const pairs = others.map((node): Pair => [address, node.address]);
  await session.measure(pairs, USUAL_SAMPLES, options);
  const ranges = session.ranges.map(({ b, distanceM }) => {
    return { anchorM: placed(network, b, 'Try again.'), rangeM: distanceM };
  });
  const result = locateNode(ranges, options);
  const fits = rowsOf(session.ranges).map((row, i) => ({ ...row, ...result.residuals[i] }));
  return session.propose([{ id: String(address), ...result }], { ...result, pairs: fits });
}

function trueDistances(
  network: MasterNetwork,
  addresses: readonly number[],
  taped: OptionsOf<'calibrate', 1>['distances'] = [],
): { a: number; b: number; trueM: number }[] {
  if (taped.length === 0) {
    const at = (address: number): Vec3 =>
      placed(
        network,
        address,
        'Give the taped distances between the nodes, or set their positions.',
      );
    return allPairs(addresses).map(([a, b]) => ({ a, b, trueM: distance(at(a), at(b)) }));
  }
  const ends = taped.flatMap(({ a, b }) => [a, b]);
  const odd = [...addresses, ...ends].find(
    (one) => !ends.includes(one) || !addresses.includes(one),
  );
  if (odd === undefined) return taped.map(({ a, b, distanceM }) => ({ a, b, trueM: distanceM }));
  const message = `The distances and the nodes to calibrate disagree about ${nodeName(odd)}.`;
  throw new UwbError('bad-input', message, 'Give the distances between exactly those nodes.');
}

export async function calibrate(
  network: MasterNetwork,
  addresses: readonly number[],
  options: OptionsOf<'calibrate', 1>,
): Promise<Calibration> {
  checkNodes(network, addresses, 3);
  const known = trueDistances(network, addresses, options.distances);
  const solve = (rangeOf: (index: number) => number): ReturnType<typeof calibrateDelays> =>
    calibrateDelays(
      known.map(({ a, b, trueM }, i) => ({
        a: String(a),
        b: String(b),
        trueM,
        rangeM: rangeOf(i),
      })),
    );
  // Distances that cannot determine the delays are refused before any ranging.
  solve((index) => known[index].trueM);

  const { samples = CALIBRATION_SAMPLES, signal, onProgress } = options;
  const ranges: Calibration['ranges'] = [];
  for (const [done, { a, b, trueM }] of known.entries()) {
    onProgress?.({ done, total: known.length, text: `${nodeName(a)} to ${nodeName(b)}` });
    ranges.push({ ...(await network.ranger.range(a, b, samples, { signal })), trueM });
  }
  const fit = solve((index) => ranges[index].distanceM);
  if (
    fit.rmsResidualM > LARGEST_MISFIT_M ||
    fit.nodes.some((n) => Math.abs(n.delayM) > LARGEST_CHANGE_M)
  ) {
    const measured = ranges.map(({ a, b, distanceM }) => `${a}-${b} ${distanceM.toFixed(2)} m`);
    throw new UwbError(
      'unsolvable',
      `No antenna delays explain the ranges (${measured.join(', ')}).`,
      'Nothing was changed. Check the true distances, their order, and the lines of sight.',
    );
  }
  const rows = fit.nodes.map(({ id, delayM }) => {
    const node = network.table.get(Number(id));
    return { ...node, delayM: node.delayM + delayM, changeM: delayM };
  });
  await replaceRows(network, rows, { signal });
  const nodes = rows.map(({ address, changeM }) => {
    return { address, changeM, delayM: network.table.get(address).delayM };
  });
  return { nodes, ranges };
}
