/** The table of commands, and `help`, which is made from it. */
import { columns } from '../../base/columns.js';
import { UwbError } from '../../base/errors.js';
import { quoted } from '../../base/text.js';
import type { Command } from '../command.js';
import { plain, powerSaving, reports, tagRate } from './board-settings.js';
import { check } from './check.js';
import { clr, quit, use, wait } from './general.js';
import { blink, name } from './names.js';
import { forget, reset, sync } from './network.js';
import { param } from './param.js';
import { apply, init, restore, setp } from './positions.js';
import { flip } from './proposal.js';
import { key, net } from './radio.js';
import { calib, twr } from './ranging.js';
import { show, spare } from './show.js';
import { site } from './site.js';
import { status } from './status.js';
import { pos, tdoa } from './streams.js';
import { tags } from './tags.js';
import { top } from './top.js';

const FOOTNOTE = `A, B and C are nodes: 2, anchor 2, master or a device id. Lengths are in metres, or 30cm or 6ft.
What is left out is asked for. \`help COMMAND\` gives the options; every command takes --json.`;

function explain({ forms, options = {}, notes }: Command): string {
  const optionRows = Object.entries(options).map(([long, { short, value, about }]) => [
    `  ${short ? `-${short}, ` : ''}--${long} ${value ?? ''}`,
    about,
  ]);
  return [columns(forms), columns(optionRows), notes?.()].filter(Boolean).join('\n\n');
}

/** The menu, or all about the command `word`, for people and for `--json`. */
export function helpOn(word?: string): { text: string; result: object } {
  const one = word === undefined ? undefined : findCommand(word);
  if (word !== undefined && !one) throw unknownCommand(word);
  const groups = Object.entries(GROUPS).map(([title, commands]) => {
    const rows = commands.flatMap(({ forms }) => forms.map(([form, text]) => [`  ${form}`, text]));
    return `${title}\n${columns(rows)}`;
  });
  const commands = (one ? [one] : COMMANDS).map(({ name, forms, options = {} }) => {
    return { name, forms: forms.map(([usage, about]) => ({ usage, about })), options };
  });
  return { text: one ? explain(one) : [...groups, FOOTNOTE].join('\n\n'), result: { commands } };
}

export const help: Command = {
  name: 'help',
  aliases: ['?'],
  forms: [['help [COMMAND]', 'This menu, or all about one command']],
  suggest: () => COMMANDS.map((command) => command.name),
  run(call) {
    const { text, result } = helpOn(call.words[0]);
    call.print(text);
    return result;
  },
};

const GROUPS: Record<string, Command[]> = {
  'Set-up': [calib, init, flip, apply, restore, setp, check, blink, param, sync],
  Monitoring: [status, top, twr, reset, forget],
  'Positions and tags': [pos, tdoa, tags, name, reports, tagRate, powerSaving, plain],
  'A running show': [show, spare],
  Sites: [site, net, key],
  Console: [use, wait, clr, help, quit],
};

export const COMMANDS: readonly Command[] = Object.values(GROUPS).flat();

export function findCommand(word: string): Command | undefined {
  const wanted = word.toLowerCase();
  return COMMANDS.find(({ name, aliases }) => name === wanted || aliases?.includes(wanted));
}

export const startsWithCommand = (line: string): boolean =>
  findCommand(line.trim().split(/\s/, 1)[0]) !== undefined;

/** One is the start of the other, or they differ in a letter or in their letters' order. */
function isNear(typed: string, name: string): boolean {
  if (typed.length > 1 && (name.startsWith(typed) || typed.startsWith(name))) return true;
  const spare = [...typed];
  const missing = [...name].filter((letter) => {
    const index = spare.indexOf(letter);
    return index < 0 || !spare.splice(index, 1);
  });
  return typed[0] === name[0] && missing.length <= 1 && spare.length <= 1;
}

export function unknownCommand(word: string, maySpellKey = false): UwbError {
  const typed = word.toLowerCase();
  const spelt = ({ name, forms }: Command): string[] => [
    ...(isNear(typed, name) ? [name] : []),
    ...forms.map(([form]) => form).filter((form) => form.split(' ')[1] === typed),
  ];
  const near = COMMANDS.flatMap(spelt).map((form) => `\`${form}\``);
  const guess = near.length > 0 ? `Did you mean ${near.join(' or ')}? ` : '';
  const message = `There is no ${maySpellKey ? 'such command' : `command ${quoted(word)}`}.`;
  return new UwbError('bad-input', message, `${guess}\`help\` lists the commands.`);
}
