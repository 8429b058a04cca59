/** Starting, stopping, resetting and forgetting. */
import { invalid } from '../../base/arguments.js';
import { counted } from '../../base/format.js';
import { capitalised } from '../../base/text.js';
import { nodeName, nodeNames } from '../../network/decode.js';
import type { Network } from '../../network/types.js';
import type { Call } from '../call.js';
import type { Command } from '../command.js';
import { checkAfterChange } from './check.js';
import { REMOTE, suggestNodes, takeAddress, takeTarget } from './target.js';

/** Three unknowns and the tag's clock. */
const NODES_FOR_A_FIX = 4;

export const roundsText = ({ running, parameters }: Network): string =>
  running ? `running at ${parameters.rateHz} Hz` : 'stopped';

function warnOfGaps(call: Call, { nodes, parameters }: Network): void {
  const fixed = nodes.filter((node) => node.role !== 'tag' && node.health !== 'silent');
  const unplaced = fixed.filter((node) => !node.position).map((node) => node.address);
  const placed = fixed.length - unplaced.length;
  const needed = NODES_FOR_A_FIX - Number(parameters.fixedHeightM !== null);
  if (unplaced.length > 0) {
    call.warn(
      `No position is stored for ${nodeNames(unplaced)}. Use \`init\`, \`pos\` or \`setp\`.`,
    );
  }
  if (placed < needed) call.warn(`Tags need ${needed} placed nodes, and have ${placed}.`);
}

export const sync: Command = {
  name: 'sync',
  forms: [
    ['sync [start]', 'Start the rounds, now and at every power-on'],
    ['sync stop', 'Stop them; monitoring and ranging go on'],
  ],
  notes: () => '`sync status` only says whether they run.',
  suggest: () => ['start', 'stop', 'status'],
  async run(call, session) {
    const { network } = session;
    const word = call.words.shift()?.toLowerCase() ?? 'start';
    call.end();
    if (['start', 'on'].includes(word)) {
      await network.start(call.long);
      warnOfGaps(call, network);
      await checkAfterChange(call, session);
    } else if (['stop', 'off'].includes(word)) await network.stop(call.long);
    else if (word === 'status') await network.refresh(call.long);
    else throw invalid('What sync does', word, 'Write `sync start` or `sync stop`.');
    call.print(`The rounds are ${roundsText(network)}.`);
    return { running: network.running, rateHz: network.parameters.rateHz };
  },
};

export const reset: Command = {
  name: 'reset',
  forms: [
    ['reset', 'Restart this board'],
    ['reset -a', 'Restart all anchors'],
    ['reset -r A', 'Restart one node'],
  ],
  options: { all: { short: 'a', about: 'every anchor' }, remote: REMOTE },
  notes: () => 'It waits until they are back. Addresses, positions and settings are kept.',
  suggest: suggestNodes,
  async run(call, session) {
    if (call.has('all')) {
      call.allowOnly('reset -a', 'all');
      call.end();
      const addresses = await session.network.resetAnchors(call.long);
      call.print(`Restarted ${counted(addresses.length, 'anchor')}.`);
      return { addresses };
    }
    const node = await takeTarget(call, session);
    call.long.onProgress?.({ done: 0, total: 1, text: `restarting ${node.name}` });
    await node.reset(call.long);
    const { address, deviceId } = await node.identify(call.long);
    call.print(`Restarted ${node.name}.`);
    return { address, deviceId };
  },
};

export const forget: Command = {
  name: 'forget',
  forms: [['forget A', "Free a node's address, position and delay"]],
  notes: () => 'A board that is still on joins again, as a new one.',
  suggest: suggestNodes,
  async run(call, session) {
    const address = await takeAddress(call, session, 'Node');
    call.end();
    const { deviceId, position, delayM } = session.node(String(address));
    await session.network.forget(address, call.long);
    call.print(`${capitalised(nodeName(address))} (${deviceId}) is forgotten.`);
    return { address, deviceId, position, delayM };
  },
};
