/** From a typed line to words and options. Errors quote nothing of a line that may hold the key. */
import { UwbError } from '../base/errors.js';
import { quoted } from '../base/text.js';
import type { Command, OptionSpec } from './command.js';

export const LONGEST_LINE = 4096;

const JSON_OPTION: OptionSpec = { about: 'print the result as JSON' };
const HELP_OPTION: OptionSpec = { short: 'h', about: 'explain the command' };

export interface Arguments {
  words: string[];
  /** By long name. A switch has the value ''. */
  options: Map<string, string>;
}

export const isComment = (line: string): boolean => /^\s*(#|$)/.test(line);

/** Quotes count only at the start of a word, and there are no escapes, so paths go in as they are. */
export function splitWords(line: string): string[] {
  if (line.length > LONGEST_LINE) {
    const message = `The line is longer than ${LONGEST_LINE} characters.`;
    throw new UwbError('bad-input', message, 'Put each command on a line of its own.');
  }
  const words: string[] = [];
  for (const [word, double, single] of line.matchAll(/"([^"]*)"|'([^']*)'|\S+/g)) {
    if (word === '#') break;
    const inner = double ?? single;
    if (inner === undefined && /^["']/.test(word)) {
      throw new UwbError('bad-input', 'A quote is not closed.', 'Add the closing quote.');
    }
    words.push(inner ?? word);
  }
  return words;
}

export const optionsOf = (command: Command): Map<string, OptionSpec> =>
  new Map(Object.entries({ ...command.options, json: JSON_OPTION, help: HELP_OPTION }));

export function usageError(command: Command, message: string): UwbError {
  const forms = command.forms.map(([form]) => form).join(' | ');
  return new UwbError('bad-input', message, `Usage: ${forms}. \`help ${command.name}\` says more.`);
}

/** Short switches may be joined, as in `-ra`. A negative number is a word. */
export function parseArguments(command: Command, given: readonly string[]): Arguments {
  const specs = [...optionsOf(command)];
  const rest = [...given];
  const result: Arguments = { words: [], options: new Map() };
  const take = (spelling: string, joined?: string): void => {
    const found = specs.find(([name, { short }]) => [`--${name}`, `-${short}`].includes(spelling));
    if (!found) {
      const option = command.isSecret ? 'such option' : `option ${quoted(spelling)}`;
      throw usageError(command, `${command.name} has no ${option}.`);
    }
    const [name, spec] = found;
    if (!spec.value && joined !== undefined) throw usageError(command, `--${name} takes no value.`);
    const value = spec.value ? (joined ?? rest.shift()) : '';
    if (value === undefined) throw usageError(command, `--${name} needs its ${spec.value}.`);
    result.options.set(name, value);
  };
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const long = /^(--[^=]+)(?:=(.*))?$/s.exec(word);
    if (word === '--') result.words.push(...rest.splice(0));
    else if (long) take(long[1], long[2]);
    else if (command.values?.includes(word.toLowerCase())) result.words.push(word);
    else if (/^-[a-z]/i.test(word)) [...word.slice(1)].forEach((letter) => take(`-${letter}`));
    else result.words.push(word);
  }
  return result;
}
