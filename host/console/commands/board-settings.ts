/** What each tag, or each anchor, stores for itself. */
import { Capacity } from '../../../shared/address.js';
import { UwbError } from '../../base/errors.js';
import { capitalised } from '../../base/text.js';
import { nodeName } from '../../network/decode.js';
import { BOARD_SETTINGS } from '../../network/parameters.js';
import type { BoardSettings, NodeControl } from '../../network/types.js';
import type { Call } from '../call.js';
import type { Command } from '../command.js';
import type { Session } from '../session.js';
import { REMOTE, takeNode } from './target.js';

const USUAL_PLAIN_HZ = 10;

async function takeTag(call: Call, session: Session): Promise<NodeControl> {
  if (!call.has('remote')) return session.tagBoard();
  const { address, role } = await takeNode(call, session, 'Target');
  if (role === 'tag') return session.network.node(address);
  const message = `${capitalised(nodeName(address))} is no tag.`;
  throw new UwbError('bad-input', message, '`tags` lists their addresses.');
}

/** Shows one of a board's settings, after changing it if a value is given. */
async function boardSetting<Name extends keyof BoardSettings>(
  call: Call,
  board: NodeControl,
  setting: Name,
  read: (text: string) => BoardSettings[Name],
  describe: (value: BoardSettings[Name]) => string,
): Promise<object> {
  const text = call.words.splice(0, /^k?hz$/i.test(call.words.at(1) ?? '') ? 2 : 1).join(' ');
  call.end();
  const value = text === '' ? (await board.settings(call.long))[setting] : read(text);
  if (text !== '') await board.configure({ [setting]: value }, call.long);
  call.print(`${capitalised(board.name)} ${describe(value)}.`);
  return { [setting]: value };
}

export const reports: Command = {
  name: 'reports',
  forms: [['reports [on|off]', 'Whether this tag sends its fixes to the master']],
  options: { remote: REMOTE },
  notes:
    () => `Up to ${Capacity.reporters} tags can report, at \`param report-rate\`; any number can listen beside them.
\`reports -r A off\` works over the air. Turning reports on takes the tag's cable.`,
  suggest: () => ['on', 'off'],
  run: async (call, session) =>
    boardSetting(
      call,
      await takeTag(call, session),
      'reports',
      (text) => BOARD_SETTINGS.reports.parse(text),
      (isOn) => (isOn ? 'reports to the master' : 'only listens'),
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
  run: async (call, session) =>
    boardSetting(call, await takeTag(call, session), 'plainHz', parsePlainRate, (rateHz) =>
      rateHz
        ? `prints ${rateHz} POS lines a second when no host is attached`
        : 'prints no POS lines',
    ),
};

export const tagRate: Command = {
  name: 'tag-rate',
  forms: [['tag-rate [HZ|off]', "Give this tag a lower rate than the network's, to save power"]],
  options: { remote: REMOTE },
  notes:
    () => `HZ is ${BOARD_SETTINGS.tagRateHz.allowed}. The tag uses every second, third or later round,
whichever comes nearest. \`param rate\` is the rate of the whole network.`,
  suggest: () => ['off'],
  run: async (call, session) =>
    boardSetting(
      call,
      await takeTag(call, session),
      'tagRateHz',
      (text) => BOARD_SETTINGS.tagRateHz.parse(text, 'tag-rate'),
      (rateHz) => (rateHz ? `has its own rate of ${rateHz} Hz` : "keeps to the network's rate"),
    ),
};

async function takeSaver(call: Call, session: Session): Promise<NodeControl> {
  if (call.has('remote'))
    return session.network.node((await takeNode(call, session, 'Target')).address);
  const board = await session.board();
  return board.identity.role === 'master' ? session.tagBoard() : board;
}

export const powerSaving: Command = {
  name: 'power-saving',
  forms: [['power-saving [on|off]', 'Whether this tag or anchor rests its radio between frames']],
  options: { remote: REMOTE },
  notes: () => 'It is on unless you turn it off, and costs no fix. The master always listens.',
  suggest: () => ['on', 'off'],
  run: async (call, session) =>
    boardSetting(
      call,
      await takeSaver(call, session),
      'powerSaving',
      (text) => BOARD_SETTINGS.powerSaving.parse(text, 'power-saving'),
      (isOn) => (isOn ? 'rests its radio between frames' : 'listens all the time'),
    ),
};
