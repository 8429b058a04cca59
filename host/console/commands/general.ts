/** Commands about the console itself. */
import { sleep } from '../../base/clock.js';
import { columns } from '../../base/columns.js';
import type { Command } from '../command.js';
import { parseSeconds } from '../values.js';

export const use: Command = {
  name: 'use',
  aliases: ['boards'],
  forms: [['use [BOARD]', 'List the attached boards, or switch to one']],
  notes:
    () => `BOARD is a port, a device id, or a role that one board has. A simulation's boards are
master, anchor:N and tag:N, counted from 0; anchor:N has the address N + 1.
Commands for the whole network go through the master, whichever board is in use.`,
  suggest: (session) => session.source.portNames,
  async run(call, session) {
    const word = call.words.shift();
    call.end();
    if (word !== undefined) {
      const { portName, identity } = await session.use(word);
      call.print(`Using ${portName}: ${identity.role} ${identity.deviceId}.`);
      return { port: portName, ...identity };
    }
    const attached = await session.attached();
    const boards = session.source.portNames.map((port) => {
      const { role, deviceId } = attached.find((one) => one.portName === port)?.identity ?? {};
      return { port, role, deviceId, inUse: port === session.portName };
    });
    const rows = boards.map(({ port, role = '-', deviceId = '-', inUse }) => {
      return [port, role, deviceId, inUse ? 'in use' : ''];
    });
    call.print(columns([['Board', 'Role', 'Device ID', ''], ...rows]));
    return { boards };
  },
};

export const wait: Command = {
  name: 'wait',
  aliases: ['sleep'],
  forms: [['wait S', 'Let S seconds pass']],
  async run(call, { clock }) {
    const seconds = parseSeconds(await call.take('Seconds'));
    call.end();
    await sleep(clock, seconds, call.signal);
    return { seconds, timeS: clock.nowS() };
  },
};

export const clr: Command = {
  name: 'clr',
  aliases: ['clear', 'cls'],
  forms: [['clr', 'Clear the screen']],
  run(call) {
    call.end();
    call.screen.clear();
    return {};
  },
};

export const quit: Command = {
  name: 'quit',
  aliases: ['exit'],
  forms: [['quit', 'Leave the console; the network runs on']],
  run(call, session) {
    call.end();
    session.hasQuit = true;
    return {};
  },
};
