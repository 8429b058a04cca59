/** Changes that reset nodes over the air. */
import { Address } from '../../shared/protocol.js';
import { UwbError } from '../base/errors.js';
import { capitalised } from '../base/text.js';
import type { CableBoard } from './board.js';
import { nodeName, nodeNames } from './decode.js';
import { BoardNode, unlessTimeout } from './node.js';
import { BOARD_SETTINGS, encodeSettings } from './parameters.js';
import type { Table } from './table.js';
import type { BoardSettings, LongCall, RadioChange } from './types.js';
import { allOrNothing } from './undo.js';

export type Radio = Pick<BoardSettings, 'networkId' | 'preambleCode'>;

const REJOIN_ATTEMPTS = 3;

function notAnswered(addresses: readonly number[], what: string, remedy: string): UwbError {
  return new UwbError('timeout', `${capitalised(nodeNames(addresses))} ${what}.`, remedy);
}

export async function resetAnchors(
  master: CableBoard,
  table: Table,
  { signal, onProgress }: LongCall,
): Promise<number[]> {
  const addresses = table.nodes.filter((n) => n.role === 'anchor').map((n) => n.address);
  const missed = new Set(addresses);
  const resets = addresses.map(async (address) => {
    await new BoardNode(master.link, address).reset({ signal });
    missed.delete(address);
    const total = addresses.length;
    onProgress?.({ done: total - missed.size, total, text: `${nodeName(address)} is back` });
  });
  await Promise.all(resets.map((reset) => reset.catch(unlessTimeout)));
  if (missed.size === 0) return addresses;
  throw notAnswered(
    [...missed],
    'did not answer',
    'Any other anchors were reset. These may be out of reach or switched off.',
  );
}

/**
 * The settings take effect at a reset, so all are written first, while that can still be undone.
 * Then the nodes are reset, and last the master, which leaves those that are done out of reach.
 */
export async function changeRadio(
  master: CableBoard,
  table: Table,
  radio: Partial<Radio>,
  { signal, onProgress, skipSilent }: RadioChange,
): Promise<void> {
  const changes = { networkId: radio.networkId, preambleCode: radio.preambleCode };
  encodeSettings(BOARD_SETTINGS, changes);
  const others = table.nodes
    .filter(({ address }) => address !== Address.master)
    .map(({ address }) => new BoardNode(master.link, address));
  const identities = await Promise.all(
    others.map((node) => node.identify({ signal }).catch(unlessTimeout)),
  );
  const remote = others.filter((_, i) => identities[i]);
  const silent = others.filter((_, i) => !identities[i]).map((node) => node.address);
  if (silent.length > 0 && !skipSilent) {
    const remedy = 'Nothing was changed. Switch them on, or forget them and change them by cable.';
    throw notAnswered(silent, 'did not answer, and would be left behind', remedy);
  }

  const total = remote.length + 2;
  await allOrNothing(async (onFailure) => {
    for (const [done, node] of [...remote, master].entries()) {
      onProgress?.({ done, total, text: `writing to ${node.name}` });
      const { networkId, preambleCode } = await node.settings({ signal });
      onFailure(() => node.configure({ networkId, preambleCode }));
      await node.configure(changes, { signal });
    }
  });

  // Stopping from here on would split the network, so a cancellation no longer counts.
  onProgress?.({ done: total - 1, total, text: 'restarting' });
  await Promise.all(
    identities.flatMap((identity, i) => (identity ? [others[i].orderReset(identity.bootId)] : [])),
  );
  await master.reset();
  const missed: number[] = [];
  const rejoin = async (node: BoardNode): Promise<void> => {
    for (let attempt = 0; attempt < REJOIN_ATTEMPTS; attempt++) {
      if (await node.identify().catch(unlessTimeout)) return;
    }
    missed.push(node.address);
  };
  await Promise.all(remote.map(rejoin));
  if (missed.length === 0) return;
  throw notAnswered(missed, 'did not follow', 'The change is stored: switch them off and on.');
}
