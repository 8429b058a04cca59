/** Whether the stored positions fit the distances that the nodes measure. */
import { columns } from '../../base/columns.js';
import { UwbError } from '../../base/errors.js';
import { counted, metres } from '../../base/format.js';
import { nodeNames } from '../../network/decode.js';
import { pairName } from '../../network/survey/pairs.js';
import type { SiteCheck } from '../../network/types.js';
import type { Call } from '../call.js';
import type { Command } from '../command.js';
import type { Session } from '../session.js';
import { offer, positionsTable, STORING } from './proposal.js';
import { suggestNodes, takeAddress } from './target.js';

function warnOf(call: Call, { findings }: SiteCheck): void {
  for (const { message, remedy } of findings) call.warn(`${message} ${remedy}`);
}

/** For a command that has just stored positions. They stay stored, whatever becomes of the check. */
export async function checkAfterChange(
  call: Call,
  session: Session,
  around?: number,
): Promise<SiteCheck['findings']> {
  const result = await session.network
    .checkSite({ signal: call.signal, around, passive: true })
    .catch((error: unknown) => {
      if (!(error instanceof UwbError)) throw error;
    });
  if (result) warnOf(call, result);
  return result?.findings ?? [];
}

function pairsTable({ pairs }: SiteCheck): string {
  const rows = pairs.map(({ a, b, distanceM, residualM }) => [
    pairName(a, b),
    ...[distanceM - residualM, distanceM, residualM].map((valueM) => metres(valueM)),
  ]);
  return columns([['Pair', 'Stored', 'Measured', 'Difference'], ...rows], { right: [1, 2, 3] });
}

export const check: Command = {
  name: 'check',
  forms: [
    ['check [A]', 'Compare stored positions with measured distances, and offer a correction'],
  ],
  options: { ...STORING, pairs: { short: 'p', about: 'list every distance' } },
  notes:
    () => `It names a mistyped, swapped or moved node, and a wrong scale or unit. \`check A\` asks
only that node and its neighbours. Tracking goes on meanwhile. The same check runs by itself.`,
  suggest: suggestNodes,
  async run(call, session) {
    const around = call.words.length > 0 ? await takeAddress(call, session, 'Node') : undefined;
    call.end();
    const result = await session.network.checkSite({ ...call.long, around });
    const { findings, pairs, rmsResidualM, unchecked } = result;
    call.screen.progress(undefined);
    if (pairs.length === 0) {
      const message =
        'No two placed nodes have a distance between them, so there is nothing to check.';
      throw new UwbError(
        'unsolvable',
        message,
        'Place them with `init` or `setp`; see `status -a`.',
      );
    }
    if (call.has('pairs')) call.print(pairsTable(result));
    const verdict = findings.length === 0 ? 'fit' : 'do not fit';
    const distances = counted(pairs.length, 'measured distance');
    call.print(`The stored positions ${verdict} the ${distances}: ${metres(rmsResidualM)} RMS.`);
    warnOf(call, result);
    if (around === undefined && unchecked.length > 0) {
      call.warn(`There are too few distances to check ${nodeNames(unchecked)}.`);
    }
    const correction = findings.findLast((finding) => finding.correction)?.correction;
    if (correction) call.print(positionsTable(correction.nodes));
    const stored = correction !== undefined && (await offer(call, session, correction));
    return { fits: findings.length === 0, stored, ...result };
  },
};
