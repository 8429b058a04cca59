/** Checks on real boards what the firmware assumes of them. */
import { UwbError } from '../../base/errors.js';
import { counted } from '../../base/format.js';
import type { CableBoard } from '../../network/board.js';
import { isTimeout } from '../../network/link/link.js';
import type { LongCall, Network, NodeControl, TapedDistance } from '../../network/types.js';
import { CABLE_CHECKS } from './cable-checks.js';
import {
  consoleFactsOf,
  distancesOf,
  evidenceOf,
  linesOf,
  restartOf,
  USUAL_LIMITS,
  wakeTrialOf,
} from './evidence.js';
import { NETWORK_CHECKS } from './network-checks.js';
import { NODE_CHECKS } from './node-checks.js';
import type { CableEvidence, Check, CheckResult, Colour, NodeEvidence } from './types.js';

/** A port, with the board that answers on it or the reason why none does. */
export type Attached = { portName: string; probe?: string | undefined } & (
  { board: CableBoard } | { error: UwbError }
);

export interface DoctorOptions extends LongCall {
  /** How long each board's counters are watched. */
  seconds?: number | undefined;
  /** False leaves out the checks that restart the boards on cables or change their settings. */
  restart?: boolean | undefined;
  distances?: readonly TapedDistance[] | undefined;
  /** The LED that the user sees on the first board. */
  led?: Colour | undefined;
}

export const WATCH_S = 5;
const NO_MASTER = "Give a master's port, with anchors switched on.";

/** A line for each subject that is amiss. If none is, one line for the nearest to its limit. */
function judged<Evidence>(
  check: Check<Evidence>,
  subjects: ReadonlyMap<string, Evidence>,
): CheckResult[] {
  const findings = [...subjects].flatMap(([subject, evidence]) => {
    const finding = check.judge(evidence);
    return finding ? [{ ...finding, subject }] : [];
  });
  const amiss = findings.filter(({ verdict }) => verdict === 'fail' || verdict === 'warn');
  const passed = findings.filter(({ verdict }) => verdict === 'pass');
  const [worst] = passed.toSorted((a, b) => (b.strain ?? 0) - (a.strain ?? 0));
  const shown = amiss.length > 0 ? amiss : worst ? [worst] : findings.slice(0, 1);
  return shown.map(({ subject, verdict, figure, remedy = check.remedy }) => {
    const among =
      verdict === 'pass' && passed.length > 1
        ? ` (worst of ${counted(passed.length, 'board')})`
        : '';
    return { check: check.name, subject, verdict, figure: figure + among, remedy };
  });
}

function portResult(attached: Attached): CheckResult {
  const line = { check: 'port', subject: attached.portName };
  if ('error' in attached) {
    const { message, remedy } = attached.error;
    return { ...line, verdict: 'fail', figure: message, remedy };
  }
  const { role, deviceId, keyed } = attached.board.identity;
  const facts = [`${role} ${deviceId}`, keyed ? 'with a key' : 'no key', attached.probe ?? []];
  const remedy = 'Check the cable, and that the board has been flashed.';
  return { ...line, verdict: 'pass', figure: facts.flat().join(', '), remedy };
}

/** A board that stops answering half way is a finding like any other. */
async function cableResults(
  board: CableBoard,
  network: Network | undefined,
  seenColour: Colour | undefined,
  options: DoctorOptions,
): Promise<CheckResult[]> {
  const { name, portName } = board;
  const mayChange = options.restart !== false;
  try {
    const evidence: CableEvidence = {
      portName,
      seenColour,
      lines: await linesOf(board, options),
      baud: board.baud,
      identity: await board.identify(options),
      console: await consoleFactsOf(board, options),
      wakeTrial: mayChange ? await wakeTrialOf(board, network) : undefined,
      restart: mayChange ? await restartOf(board) : undefined,
    };
    return CABLE_CHECKS.flatMap((check) => judged(check, new Map([[name, evidence]])));
  } catch (error) {
    const isGone = isTimeout(error) || (error instanceof UwbError && error.code === 'disconnected');
    if (!isGone) throw error;
    const { message, remedy } = error as UwbError;
    return [{ check: 'serial', subject: name, verdict: 'fail', figure: message, remedy }];
  }
}

/** Boards on cables are asked by those, and the other nodes of the network over the air. */
async function watchNodes(
  boards: readonly CableBoard[],
  network: Network | undefined,
  { seconds = WATCH_S, signal }: DoctorOptions,
): Promise<Map<string, NodeEvidence>> {
  const remote = (network?.nodes ?? []).filter(
    ({ deviceId }) => !boards.some(({ identity }) => identity.deviceId === deviceId),
  );
  const nodes: NodeControl[] = [
    ...boards,
    ...remote.flatMap(({ address }) => network?.node(address) ?? []),
  ];
  const limits = network?.parameters ?? USUAL_LIMITS;
  const all = await evidenceOf(nodes, limits, { intervalS: seconds, signal });
  return new Map(
    all.flatMap((evidence, index) => (evidence ? [[nodes[index].name, evidence]] : [])),
  );
}

async function networkResults(
  network: Network | undefined,
  answered: readonly NodeEvidence[],
  options: DoctorOptions,
): Promise<CheckResult[]> {
  const subject = 'the network';
  if (!network) {
    const skip = {
      subject,
      verdict: 'skip',
      figure: 'no master is attached',
      remedy: NO_MASTER,
    } as const;
    return NETWORK_CHECKS.map(({ name }) => ({ check: name, ...skip }));
  }
  const distances = await distancesOf(network, options.distances ?? [], { signal: options.signal });
  const { nodes } = network;
  const unanswered = nodes
    .filter(({ deviceId }) => !answered.some(({ identity }) => identity.deviceId === deviceId))
    .map(({ address }) => address);
  const evidence = new Map([[subject, { nodes, unanswered, ...distances }]]);
  return NETWORK_CHECKS.flatMap((check) => judged(check, evidence));
}

function checkDistances(network: Network | undefined, distances: readonly TapedDistance[]): void {
  if (distances.length > 0 && !network) {
    throw new UwbError('bad-input', 'Only a master can have a distance measured.', NO_MASTER);
  }
  for (const { a, b } of distances) [a, b].forEach((address) => network?.node(address));
}

/** The restarts come last, so that everything else is seen as it runs. */
export async function examine(
  attached: readonly Attached[],
  network: Network | undefined,
  options: DoctorOptions = {},
): Promise<CheckResult[]> {
  const boards = attached.flatMap((one) => ('board' in one ? [one.board] : []));
  const ports = attached.map(portResult);
  if (boards.length === 0) return ports;
  checkDistances(network, options.distances ?? []);
  const total = 2 + boards.length;
  const step = (done: number, text: string): void => options.onProgress?.({ done, total, text });

  step(0, 'watching the boards');
  const nodes = await watchNodes(boards, network, options);
  step(1, 'measuring distances');
  const ofNetwork = await networkResults(network, [...nodes.values()], options);
  const ofCables: CheckResult[] = [];
  // The master goes last, for the others' checks need it running.
  const inTurn = boards.toSorted(
    (a, b) => Number(a === network?.master) - Number(b === network?.master),
  );
  for (const [index, board] of inTurn.entries()) {
    step(2 + index, `testing ${board.name}`);
    ofCables.push(
      ...(await cableResults(
        board,
        network,
        board === boards[0] ? options.led : undefined,
        options,
      )),
    );
  }
  const ofNodes = NODE_CHECKS.flatMap((check) => judged(check, nodes));
  return [...ports, ...ofCables, ...ofNodes, ...ofNetwork];
}
