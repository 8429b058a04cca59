/** A survey is shown first, and stored only then. */
import { invalid } from '../../base/arguments.js';
import { cancelledError } from '../../base/clock.js';
import { columns } from '../../base/columns.js';
import { UwbError } from '../../base/errors.js';
import { counted, metres, point, quantity } from '../../base/format.js';
import { distance, norm } from '../../base/geometry.js';
import { FLIPS } from '../../maths/survey/mirror.js';
import { nodeName } from '../../network/decode.js';
import { pairName } from '../../network/survey/pairs.js';
import { flipSurvey, proposePositions } from '../../network/survey/proposal.js';
import type { SurveyProposal } from '../../network/types.js';
import type { Call } from '../call.js';
import type { Command, OptionSpec } from '../command.js';
import type { Session } from '../session.js';

const MAX_LISTED = 10;

export const STORING: Record<string, OptionSpec> = {
  yes: { short: 'y', about: 'store the result without asking' },
  'dry-run': { short: 'n', about: 'only show it' },
};

export function positionsTable(nodes: SurveyProposal['nodes']): string {
  const rows = nodes.map(({ address, deviceId, position, sigmaM, before, delayM }) => [
    nodeName(address),
    deviceId,
    point(position),
    metres(sigmaM && norm(sigmaM)),
    before ? metres(distance(position, before)) : 'new',
    metres(delayM),
  ]);
  const heading = ['Node', 'Device ID', 'Position', 'Uncertainty', 'Change', 'Delay'];
  const isFilled = (_: string, column: number): boolean => rows.some((row) => row[column] !== '-');
  return columns([heading, ...rows].map((row) => row.filter(isFilled)));
}

function show(call: Call, proposal: SurveyProposal): void {
  const { nodes, ranges, rmsResidualM, durationS, warnings } = proposal;
  call.print(positionsTable(nodes));
  const worstM = Math.max(...ranges.map((r) => (r.isOutlier ? 0 : Math.abs(r.residualM))));
  if (ranges.length > 0) {
    call.print(
      `${counted(ranges.length, 'range')} in ${quantity(durationS, 0, 's')}. ` +
        `Residuals: ${metres(rmsResidualM)} RMS, at most ${metres(worstM)}.`,
    );
  }
  const outliers = ranges.filter((range) => range.isOutlier);
  for (const { a, b, residualM } of outliers.slice(0, MAX_LISTED)) {
    call.print(`Outlier, left out: ${pairName(a, b)} is off by ${metres(residualM)}.`);
  }
  if (outliers.length > MAX_LISTED) call.print(`So are ${outliers.length - MAX_LISTED} more.`);
  for (const { message } of warnings) call.warn(message);
}

export async function store(call: Call, session: Session, proposal: SurveyProposal): Promise<void> {
  await session.network.applySurvey(proposal, call.long);
  [session.proposal, session.applied] = [undefined, proposal];
  const stored = counted(proposal.nodes.length, 'position');
  call.print(`Stored ${stored}. \`restore\` brings back what was there before.`);
  const { nodes, running } = session.network;
  if (!nodes[0].position) call.advise('The master has no position yet: `pos` locates it.');
  else if (!running) call.advise('`sync start` starts the rounds.');
}

/** Asks whether to store it. With no answer, it is stored only if it replaces nothing. */
export async function offer(
  call: Call,
  session: Session,
  proposal: SurveyProposal,
): Promise<boolean> {
  session.proposal = proposal;
  const isAllNew = proposal.nodes.every((node) => !node.before);
  const question = isAllNew ? 'Store this?' : 'Replace the stored positions?';
  const stored =
    !call.has('dry-run') && (call.has('yes') || (await call.confirm(question, isAllNew)));
  if (stored) await store(call, session, proposal);
  else call.advise(`Nothing was stored. ${call.isSingle ? 'With -y it is' : '`apply` stores it'}.`);
  return stored;
}

export async function showAndStore(
  call: Call,
  session: Session,
  proposal: SurveyProposal,
): Promise<object> {
  if (call.signal.aborted) throw cancelledError();
  call.screen.progress(undefined);
  show(call, proposal);
  return { stored: await offer(call, session, proposal), ...proposal };
}

/** The stored positions, and what was given to their survey if that is still known. */
function storedSurvey({ network, applied }: Session): SurveyProposal {
  const stored = proposePositions(network.nodes);
  if (stored.nodes.length === 0) {
    throw new UwbError(
      'not-found',
      'No survey is waiting, and no position is stored.',
      'Run `init` first.',
    );
  }
  const isStored = ({ address, position }: SurveyProposal['nodes'][number]): boolean =>
    stored.nodes.some((one) => one.address === address && distance(one.position, position) < 0.01);
  if (!applied?.pivots || !applied.nodes.every(isStored)) return stored;
  const nodes = stored.nodes.filter(({ address }) =>
    applied.nodes.some((one) => one.address === address),
  );
  return { ...stored, nodes, pivots: applied.pivots };
}

export const flip: Command = {
  name: 'flip',
  forms: [
    ['flip top-bottom|left-right', 'Take the mirror image of a survey, without ranging again'],
  ],
  options: STORING,
  notes:
    () => `It flips the survey that is waiting, or else the stored positions. The heights and positions
that were given to the survey stay. Without those, the highest and lowest heights change places,
or y changes its sign.`,
  suggest: () => FLIPS,
  async run(call, session) {
    const word = await call.take('top-bottom or left-right');
    call.end();
    const how = FLIPS.find((one) => [one, ...one.split('-')].includes(word.toLowerCase()));
    if (!how) throw invalid('The flip', word, 'Write `flip top-bottom` or `flip left-right`.');
    return showAndStore(call, session, flipSurvey(session.proposal ?? storedSurvey(session), how));
  },
};
