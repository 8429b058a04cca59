/** What keeps networks apart: the id, the preamble code and the key. */
import { invalid } from '../../base/arguments.js';
import { hex } from '../../base/format.js';
import { capitalised } from '../../base/text.js';
import { BOARD_SETTINGS } from '../../network/parameters.js';
import type { Radio } from '../../network/radio.js';
import type { Board } from '../../network/types.js';
import type { Call } from '../call.js';
import type { Command } from '../command.js';
import type { Session } from '../session.js';

const RADIO_WORDS = new Map<string, keyof Radio>([
  ['id', 'networkId'],
  ['code', 'preambleCode'],
  ['preamble', 'preambleCode'],
]);

async function takeRadio(call: Call): Promise<Partial<Radio>> {
  const radio: Partial<Radio> = {};
  for (let word = call.words.shift(); word !== undefined; word = call.words.shift()) {
    const name = RADIO_WORDS.get(word.toLowerCase());
    if (!name) throw invalid('What net sets', word, 'Write `net id N`, `net code N` or both.');
    const { allowed, parse } = BOARD_SETTINGS[name];
    radio[name] = parse(await call.take(`${word} (${allowed})`), word);
  }
  return radio;
}

async function moveBoard(call: Call, board: Board, radio: Partial<Radio>): Promise<void> {
  await board.configure(radio, call.long);
  await board.reset();
}

/** Tags that only listen are out of the master's reach, so those on cables are moved by cable. */
async function moveNetwork(call: Call, session: Session, radio: Partial<Radio>): Promise<void> {
  const { network } = session;
  const listeners = (await session.attached('tag')).filter(
    ({ identity }) =>
      identity.networkId === network.master.identity.networkId &&
      !network.nodes.some((node) => node.deviceId === identity.deviceId),
  );
  await network.setRadio(radio, { ...call.long, skipSilent: call.has('force') });
  await Promise.all(listeners.map((tag) => moveBoard(call, tag, radio)));
  call.advise('Tags that only listen and are not attached need the same `net` command by cable.');
}

export const net: Command = {
  name: 'net',
  aliases: ['network'],
  forms: [['net [id N] [code N]', 'Show or change the network id and the preamble code']],
  options: {
    here: { about: 'on the master: change only this board' },
    force: { about: 'go ahead although silent nodes are left behind' },
  },
  notes:
    () => `The id is ${BOARD_SETTINGS.networkId.allowed}, and the code ${BOARD_SETTINGS.preambleCode.allowed}.
On the master this changes and restarts all its nodes, and the tags on cables; elsewhere, one board.`,
  suggest: (_, before) => (before.length % 2 === 0 ? ['id', 'code'] : []),
  async run(call, session) {
    const radio = await takeRadio(call);
    const board = await session.board();
    if (Object.keys(radio).length > 0) {
      const isWhole = board === session.source.network?.master && !call.has('here');
      await (isWhole ? moveNetwork(call, session, radio) : moveBoard(call, board, radio));
    }
    const { networkId, preambleCode } = await board.settings(call.long);
    const id = `${hex(networkId, 4)} (${networkId})`;
    call.print(
      `${capitalised(board.name)} has network id ${id} and preamble code ${preambleCode}.`,
    );
    return { networkId, preambleCode };
  },
};

async function takePassphrase(call: Call): Promise<string> {
  const given = call.words.shift();
  if (call.words.length > 0) throw call.misuse('Put quotes round a passphrase that has spaces.');
  if (given !== undefined) {
    if (call.isSingle)
      call.warn("The shell's history may now hold the key. Leave it out next time.");
    return given;
  }
  const passphrase = await call.secret('Passphrase');
  if (!call.screen.isTerminal || passphrase === (await call.secret('Once more'))) return passphrase;
  throw call.misuse('The two passphrases differ. Nothing was changed.');
}

export const key: Command = {
  name: 'key',
  isSecret: true,
  forms: [['key [set|off]', 'Show whether this board has a network key, set one or remove it']],
  options: { all: { short: 'a', about: 'every attached board' } },
  notes: () => `\`key set\` asks for a passphrase of 8 or more characters, or 32 hexadecimal digits.
The key never goes over the air: give it by cable to the master, each anchor and each reporting tag.`,
  suggest: (_, before) => (before.length === 0 ? ['set', 'off'] : []),
  async run(call, session) {
    const action = call.words.shift()?.toLowerCase();
    if (action !== undefined && action !== 'set' && action !== 'off') {
      throw call.misuse('key is followed by set or off.');
    }
    const passphrase = action === 'set' ? await takePassphrase(call) : null;
    call.end();
    const boards: { port: string; keyed: boolean }[] = [];
    for (const board of call.has('all') ? await session.attached() : [await session.board()]) {
      if (action) await board.setKey(passphrase, call.long);
      const { keyed } = await board.identify(call.long);
      call.print(`${capitalised(board.name)} has ${keyed ? 'a' : 'no'} key.`);
      boards.push({ port: board.portName, keyed });
    }
    if (action) call.advise('The master, every anchor and every reporting tag need the same.');
    return { boards };
  },
};
