import type { NetworkNode, NodeControl } from '../../network/types.js';
import type { Call } from '../call.js';
import type { OptionSpec } from '../command.js';
import type { Session } from '../session.js';

export const REMOTE: OptionSpec = { short: 'r', about: 'a node, through the master' };

export const suggestNodes = (session: Session): string[] => session.addresses();

/** Also takes a node by the two words that messages use: `anchor 2`, `the master`. */
export async function takeNodeWord(call: Call, label: string): Promise<string> {
  const word = await call.take(label);
  const isHalf = /^(the master|(anchor|tag) \d+)$/i.test(`${word} ${call.words[0]}`);
  return isHalf ? `${word} ${call.words.shift()}` : word;
}

export const takeNode = async (call: Call, session: Session, label: string): Promise<NetworkNode> =>
  session.node(await takeNodeWord(call, label));

export const takeAddress = async (call: Call, session: Session, label: string): Promise<number> =>
  (await takeNode(call, session, label)).address;

/** The node that the rest of the line names, with or without `-r`, or else the board in use. */
export async function takeTarget(call: Call, session: Session): Promise<NodeControl> {
  if (!call.has('remote') && call.words.length === 0) return session.board();
  const { network } = session;
  const address = await takeAddress(call, session, 'Target');
  call.end();
  return network.node(address);
}
