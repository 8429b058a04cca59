import { readdirSync } from 'node:fs';
import type { CompleterResult } from 'node:readline';
import { terminalSafe } from '../base/text.js';
import { COMMANDS, findCommand } from './commands/index.js';
import type { Session } from './session.js';
import { optionsOf } from './words.js';

function paths(session: Session, start: string): string[] {
  const folder = start.replace(/[^/\\]*$/, '');
  try {
    return readdirSync(session.path(folder || '.'), { withFileTypes: true })
      .filter(({ name }) => !name.startsWith('.') || start.startsWith(`${folder}.`))
      .map((entry) => `${folder}${entry.name}${entry.isDirectory() ? '/' : ''}`);
  } catch {
    return [];
  }
}

function candidates(session: Session, words: readonly string[], start: string): readonly string[] {
  const [name, ...before] = words;
  if (name === undefined) return COMMANDS.map((command) => command.name);
  const command = findCommand(name);
  if (!command) return [];
  const options = [...optionsOf(command)];
  if (start.startsWith('-')) {
    return options.flatMap(([long, { short }]) => [...(short ? [`-${short}`] : []), `--${long}`]);
  }
  const [, pending] =
    options.find(([long, { short }]) => [`--${long}`, `-${short}`].includes(words.at(-1) ?? '')) ??
    [];
  if (pending?.value) return pending.value.startsWith('FILE') ? paths(session, start) : [];
  const plain = before.filter((word) => !/^--?[a-z]/i.test(word));
  const suggestions = command.suggest?.(session, plain) ?? [];
  return suggestions === 'files' ? paths(session, start) : suggestions;
}

const quotedIfSpaced = (word: string): string => (/\s/.test(word) ? `"${word}"` : word);

/** `line` is what stands before the cursor. Its last word may be in a quote that is still open. */
export function complete(session: Session, line: string): CompleterResult {
  const words: string[] = line.match(/"[^"]*"?|\S+/g) ?? [];
  const isBetweenWords = /\s$/.test(line) && !/^"[^"]*$/.test(words.at(-1) ?? '');
  const typed = isBetweenWords ? '' : (words.pop() ?? '');
  const start = typed.replace(/^"/, '');
  const matches = candidates(session, words, start).filter(
    (word) => word.startsWith(start) && terminalSafe(word) === word,
  );
  if (matches.length === 1 && !matches[0].endsWith('/')) {
    return [[`${quotedIfSpaced(matches[0])} `], typed];
  }
  // What they have in common is filled in, and the quote must be open before that has a space.
  const opensQuote = start !== typed || (start !== '' && matches.some((word) => /\s/.test(word)));
  return [opensQuote ? matches.map((word) => `"${word}`) : matches, typed];
}
