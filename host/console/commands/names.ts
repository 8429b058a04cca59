/** Finding a board by its LEDs, and naming it. */
import { UwbError } from '../../base/errors.js';
import { capitalised, quoted } from '../../base/text.js';
import { nodeName } from '../../network/decode.js';
import type { NetworkNode } from '../../network/types.js';
import type { Call } from '../call.js';
import type { Command } from '../command.js';
import type { Session } from '../session.js';
import { parseSeconds } from '../values.js';
import { findTag } from './tags.js';
import { REMOTE, suggestNodes, takeNode, takeNodeWord } from './target.js';

const USUAL_BLINK_S = 10;
/** Time to walk to it and to type. */
const NAMING_BLINK_S = 240;

const takeName = async (call: Call): Promise<string> =>
  [await call.take('Name'), ...call.words.splice(0)].join(' ').trim();

function nameNode(call: Call, session: Session, address: number, text: string): object {
  session.network.nameNode(address, text);
  call.print(`${capitalised(nodeName(address))} ${text ? `is called ${text}` : 'has no name'}.`);
  return { address, name: text || undefined };
}

function nameTag(call: Call, session: Session, tag: string, text: string): object {
  session.source.nameTag(tag, text);
  const news = session.tags.get(tag);
  if (news) session.tags.set(tag, { ...news, name: text || tag });
  call.print(text ? `Tag ${tag} is called ${text}.` : `Tag ${tag} has no name.`);
  return { tag, name: text || undefined };
}

function findFixed(session: Session, word: string): NetworkNode | undefined {
  const node = session.findNode(word);
  return node?.role === 'tag' ? undefined : node;
}

export const name: Command = {
  name: 'name',
  forms: [
    ['name TAG NAME', 'Name a tag, for the map and the outputs'],
    ['name anchor N NAME', 'Name an anchor, or with `name master NAME` the master'],
  ],
  notes:
    () => `TAG is as \`tags\` lists it; on a tag, \`name NAME\` will do. The name "" removes it.
Names are kept on this computer and in site files, not on the boards.`,
  suggest: (session, before) => (before.length === 0 ? [...session.tags.keys(), 'anchor'] : []),
  async run(call, session) {
    const board = await session.board();
    const [first] = call.words;
    const namesOther =
      call.words.length > 1 &&
      (/^(anchor|master)$/i.test(first) || (await findTag(session, first)) !== undefined);
    if (board.identity.role === 'tag' && !namesOther) {
      return nameTag(call, session, session.tagIdOf(board), await takeName(call));
    }
    const word = await takeNodeWord(call, 'Tag or anchor');
    const [tag, node] = [await findTag(session, word), findFixed(session, word)];
    // A scenario's tags are numbered too, and they come first.
    if (node && (tag === undefined || tag === node.deviceId)) {
      return nameNode(call, session, node.address, await takeName(call));
    }
    if (tag !== undefined) return nameTag(call, session, tag, await takeName(call));
    const remedy = 'Give its id, address, port or present name; `tags` and `status -a` list them.';
    throw new UwbError('not-found', `There is no tag ${quoted(word)}, and no such anchor.`, remedy);
  },
};

/** Each fixed node blinks until its name has been typed. */
async function nameEach(call: Call, session: Session): Promise<object> {
  const { network } = session;
  const named: object[] = [];
  for (const { address, role, health, name: present } of network.nodes) {
    if (role === 'tag' || health === 'silent') continue;
    const node = network.node(address);
    await node.blink({ signal: call.signal, seconds: NAMING_BLINK_S });
    try {
      const keeps = present ? `keeps ${quoted(present)}` : 'for none';
      await call.offer(`${capitalised(node.name)} is blinking. Its name (Enter ${keeps}): `);
    } finally {
      await node.blink({ seconds: 0 });
    }
    if (call.words.length > 0) named.push(nameNode(call, session, address, await takeName(call)));
  }
  return { named };
}

export const blink: Command = {
  name: 'blink',
  aliases: ['identify'],
  forms: [
    [
      'blink [A] [S]',
      `Flash a board's LEDs for S seconds (${USUAL_BLINK_S}), to find it on a truss`,
    ],
    ['blink -a', 'Flash the master and each anchor in turn, and ask for its name'],
  ],
  options: { all: { short: 'a', about: 'each fixed node in turn' }, remote: REMOTE },
  notes: () => 'With no node it is the board in use. 0 seconds stops it.',
  suggest: suggestNodes,
  async run(call, session) {
    if (call.has('all')) {
      call.end();
      return nameEach(call, session);
    }
    const isNamed = call.has('remote') || call.words.length > 0;
    const target = isNamed ? await takeNode(call, session, 'Target') : undefined;
    const word = call.words.shift();
    call.end();
    const seconds = word === undefined ? USUAL_BLINK_S : parseSeconds(word);
    const node = target ? session.network.node(target.address) : await session.board();
    await node.blink({ signal: call.signal, seconds });
    const does = seconds > 0 ? `blinks for ${seconds} s` : 'has stopped blinking';
    call.print(`${capitalised(node.name)} ${does}.`);
    return { address: target?.address, seconds };
  },
};
