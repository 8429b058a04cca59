import { sleep } from '../../base/clock.js';
import { columns } from '../../base/columns.js';
import { UwbError } from '../../base/errors.js';
import { point } from '../../base/format.js';
import type { Vec3 } from '../../base/geometry.js';
import { capitalised, quoted } from '../../base/text.js';
import { nodeName } from '../../network/decode.js';
import { BOARD_SETTINGS } from '../../network/parameters.js';
import type { BoardSettings, NodeControl } from '../../network/types.js';
import type { Call } from '../call.js';
import type { Command } from '../command.js';
import type { Session } from '../session.js';
import { asDeviceId } from '../values.js';
import { LOSSES } from './streams.js';
import { REMOTE, takeNode } from './target.js';

/** Long enough to hear from each tag, when the console has only just started. */
const LISTEN_S = 0.5;
const USUAL_PLAIN_HZ = 10;

interface KnownTag {
  /** As in the feed: the device id, or the index in a scenario. */
  tag: string;
  name: string | undefined;
  deviceId: string;
  port: string | undefined;
  address: number | undefined;
}

/** Those on cables, and those that report to the master. */
async function knownTags(session: Session): Promise<KnownTag[]> {
  const boards = await session.attached('tag');
  const rows = session.source.network?.nodes.filter((node) => node.role === 'tag') ?? [];
  const deviceIds = [...boards.map((board) => board.identity), ...rows].map((one) => one.deviceId);
  return [...new Set(deviceIds)].map((deviceId) => {
    const board = boards.find(({ identity }) => identity.deviceId === deviceId);
    const tag = board ? session.tagIdOf(board) : deviceId;
    const { name } = session.tags.get(tag) ?? {};
    const address = rows.find((row) => row.deviceId === deviceId)?.address;
    return { tag, name: name === tag ? undefined : name, deviceId, port: board?.portName, address };
  });
}

/** Undefined while the tag has no fix. */
export async function lastPosition(session: Session, deviceId: string): Promise<Vec3 | undefined> {
  const known = (await knownTags(session)).find((one) => one.deviceId === deviceId);
  const news = session.tags.get(known?.tag ?? deviceId);
  return news?.kind === 'fix' ? news.position : undefined;
}

export const tags: Command = {
  name: 'tags',
  forms: [['tags', 'List the tags on cables and those that report']],
  async run(call, session) {
    call.end();
    await sleep(session.clock, LISTEN_S, call.signal);
    const list = (await knownTags(session)).map((known) => {
      const news = session.tags.get(known.tag);
      if (news?.kind === 'fix') return { ...known, position: news.position, lost: undefined };
      return { ...known, position: undefined, lost: news?.reason ?? 'silent' };
    });
    const rows = list.map(({ tag, name = '-', port = '-', address, position, lost }) => [
      ...[tag, name, port, address === undefined ? '-' : String(address)],
      lost ? `no fix: ${LOSSES[lost]}` : point(position),
    ]);
    call.print(columns([['Tag', 'Name', 'Cable', 'Address', 'Position'], ...rows]));
    return { tags: list };
  },
};

async function findTag(session: Session, word: string): Promise<string | undefined> {
  const known = await knownTags(session);
  const deviceId = asDeviceId(word);
  const found =
    known.find((one) => [one.tag, one.port].includes(word) || one.deviceId === deviceId) ??
    known.find((one) => one.name === word) ??
    known.find((one) => one.address === Number(word));
  // A tag that is still in its box can be named by the device id on its label.
  return found?.tag ?? (session.isSimulated ? undefined : deviceId);
}

/** On a tag it is that one, unless the line names another before the name. */
async function takeTagToName(call: Call, session: Session): Promise<string> {
  const board = await session.board();
  const namesOther = call.words.length > 1 && (await findTag(session, call.words[0])) !== undefined;
  if (board.identity.role === 'tag' && !namesOther) return session.tagIdOf(board);
  const word = await call.take('Tag');
  const tag = await findTag(session, word);
  if (tag !== undefined) return tag;
  const remedy = 'Give its id, address, port or present name; `tags` lists them.';
  throw new UwbError('not-found', `There is no tag ${quoted(word)}.`, remedy);
}

export const name: Command = {
  name: 'name',
  forms: [['name TAG NAME', 'Name a tag, for the map and the outputs']],
  notes:
    () => `TAG is as \`tags\` lists it; on a tag, \`name NAME\` will do. The name "" removes it.
Names are kept on this computer and in site files, not on the boards.`,
  suggest: (session, before) => (before.length === 0 ? [...session.tags.keys()] : []),
  async run(call, session) {
    const tag = await takeTagToName(call, session);
    const text = [await call.take('Name'), ...call.words.splice(0)].join(' ').trim();
    session.source.nameTag(tag, text);
    const news = session.tags.get(tag);
    if (news) session.tags.set(tag, { ...news, name: text || tag });
    call.print(text ? `Tag ${tag} is called ${text}.` : `Tag ${tag} has no name.`);
    return { tag, name: text || undefined };
  },
};

async function takeTag(call: Call, session: Session): Promise<NodeControl> {
  if (!call.has('remote')) return session.tagBoard();
  const { address, role } = await takeNode(call, session, 'Target');
  if (role === 'tag') return session.network.node(address);
  throw new UwbError(
    'bad-input',
    `${capitalised(nodeName(address))} is no tag.`,
    '`tags` lists their addresses.',
  );
}

/** Shows one of a tag's settings, after changing it if a value is given. */
async function tagSetting<Name extends 'reports' | 'plainHz'>(
  call: Call,
  session: Session,
  setting: Name,
  read: (text: string) => BoardSettings[Name],
  describe: (value: BoardSettings[Name]) => string,
): Promise<object> {
  const tag = await takeTag(call, session);
  const word = call.words.shift();
  call.end();
  const value = word === undefined ? (await tag.settings(call.long))[setting] : read(word);
  if (word !== undefined) await tag.configure({ [setting]: value }, call.long);
  call.print(`${capitalised(tag.name)} ${describe(value)}.`);
  return { [setting]: value };
}

export const reports: Command = {
  name: 'reports',
  forms: [['reports [on|off]', 'Whether this tag sends its fixes to the master']],
  options: { remote: REMOTE },
  notes:
    () => `Up to 16 tags can report, at \`param report-rate\`; any number can listen beside them.
\`reports -r A off\` works over the air. Turning reports on takes the tag's cable.`,
  suggest: () => ['on', 'off'],
  run: (call, session) =>
    tagSetting(call, session, 'reports', BOARD_SETTINGS.reports.parse, (isOn) =>
      isOn ? 'reports to the master' : 'only listens',
    ),
};

function parsePlainRate(text: string): number {
  if (text.toLowerCase() === 'off') return 0;
  return text.toLowerCase() === 'on' ? USUAL_PLAIN_HZ : BOARD_SETTINGS.plainHz.parse(text, 'plain');
}

export const plain: Command = {
  name: 'plain',
  forms: [['plain [HZ|off]', 'Whether this tag prints POS,x,y,z,q lines from power-on']],
  options: { remote: REMOTE },
  notes: () => `HZ is ${BOARD_SETTINGS.plainHz.allowed}; \`plain on\` is ${USUAL_PLAIN_HZ}.
The lines come at 115200 baud, whenever no uwb command has the port.`,
  suggest: () => ['on', 'off'],
  run: (call, session) =>
    tagSetting(call, session, 'plainHz', parsePlainRate, (rateHz) =>
      rateHz
        ? `prints ${rateHz} POS lines a second when no host is attached`
        : 'prints no POS lines',
    ),
};
