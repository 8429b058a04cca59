/** A survey is shown first, and stored only then. */
import { cancelledError } from '../../base/clock.js';
import { columns } from '../../base/columns.js';
import { counted, metres, point, quantity } from '../../base/format.js';
import { distance, norm } from '../../base/geometry.js';
import { nodeName } from '../../network/decode.js';
import { pairName } from '../../network/survey/pairs.js';
import type { SurveyProposal } from '../../network/types.js';
import type { Call } from '../call.js';
import type { OptionSpec } from '../command.js';
import type { Session } from '../session.js';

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
  call.print(
    `${counted(ranges.length, 'range')} in ${quantity(durationS, 0, 's')}. ` +
      `Residuals: ${metres(rmsResidualM)} RMS, at most ${metres(worstM)}.`,
  );
  for (const { a, b, residualM } of ranges.filter((range) => range.isOutlier)) {
    call.print(`Outlier, left out: ${pairName(a, b)} is off by ${metres(residualM)}.`);
  }
  for (const { message } of warnings) call.warn(message);
}

export async function store(call: Call, session: Session, proposal: SurveyProposal): Promise<void> {
  await session.network.applySurvey(proposal, call.long);
  session.proposal = undefined;
  const stored = counted(proposal.nodes.length, 'position');
  call.print(`Stored ${stored}. \`restore\` brings back what was there before.`);
  const { nodes, running } = session.network;
  if (!nodes[0].position) call.advise('The master has no position yet: `pos` locates it.');
  else if (!running) call.advise('`sync start` starts the rounds.');
}

/** With no answer, it is stored only if it replaces nothing. */
export async function showAndStore(
  call: Call,
  session: Session,
  proposal: SurveyProposal,
): Promise<object> {
  if (call.signal.aborted) throw cancelledError();
  call.screen.progress(undefined);
  show(call, proposal);
  session.proposal = proposal;
  const isAllNew = proposal.nodes.every((node) => !node.before);
  const question = isAllNew ? 'Store this?' : 'Replace the stored positions?';
  const stored =
    !call.has('dry-run') && (call.has('yes') || (await call.confirm(question, isAllNew)));
  if (stored) await store(call, session, proposal);
  else call.advise(`Nothing was stored. ${call.isSingle ? 'With -y it is' : '`apply` stores it'}.`);
  return { stored, ...proposal };
}
