// The manual names only pages, files, commands and flags that exist.
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { packagePath } from '../../host/base/package-root.js';
import { createProgram } from '../../host/cli/program.js';
import { findCommand } from '../../host/console/commands/index.js';
import { examplesIn, PAGES } from './pages.js';

const anchorsOf = ({ prose }) =>
  [...prose.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );

const linksOf = ({ prose, path }) =>
  [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([text, file, anchor]) => {
    return { text, anchor, target: file ? resolve(dirname(path), file) : path };
  });

it('links only to pages and headings that exist', () => {
  const broken = PAGES.flatMap((page) =>
    linksOf(page)
      .filter(({ target, anchor }) => {
        const other = PAGES.find(({ path }) => path === target);
        return !existsSync(target) || (anchor && !anchorsOf(other).includes(anchor));
      })
      .map(({ text }) => `${page.name} ${text}`),
  );
  expect(broken).toEqual([]);
});

it('lists every page in the README', () => {
  const listed = linksOf(PAGES[0]).map(({ target }) => target);
  const missing = PAGES.slice(1).filter(({ path }) => !listed.includes(path));
  expect(missing.map(({ name }) => name)).toEqual([]);
});

/** A command that runs tests may give the start of their names. */
const isThere = (path) =>
  existsSync(dirname(path)) &&
  readdirSync(dirname(path)).some((name) => name.startsWith(basename(path)));

it('names only source files that exist', () => {
  const named = /(?<![\w/.-])(?:host|device|native|shared|test)\/[\w./-]*[\w/](?![\w*<{-])/g;
  const missing = PAGES.flatMap(({ name, prose, examples }) =>
    ([prose, ...examples.map(({ code }) => code)].join('\n').match(named) ?? [])
      .filter((path) => !isThere(packagePath(path)))
      .map((path) => `${name}: ${path}`),
  );
  expect(missing).toEqual([]);
});

/** Parses the words as the command line would, with every action taken out. */
async function complaintAbout(words: string[]): Promise<string | undefined> {
  const program = await createProgram(words[0]);
  let operands = [];
  const disarm = (command) => {
    command.exitOverride().configureOutput({ writeOut() {}, writeErr() {} });
    if (command !== program) command.action(() => void (operands = command.args));
    command.commands.forEach(disarm);
  };
  disarm(program);
  try {
    await program.parseAsync(words, { from: 'user' });
  } catch (error) {
    if (error.exitCode !== 0) return error.message;
  }
  const isUnknown = words[0] === 'console' && operands.length > 0 && !findCommand(operands[0]);
  return isUnknown ? `the console has no command ${operands[0]}` : undefined;
}

it('tells a wrong command line from a right one', async () => {
  expect(await complaintAbout(['sim', 'a.json', '--seconds', '1'])).toBeUndefined();
  expect(await complaintAbout(['sim', 'a.json', '--secnods', '1'])).toMatch(/secnods/);
  expect(await complaintAbout(['console', '--sim', 'a.json', 'statsu'])).toMatch(/statsu/);
});

it('shows only command lines that the program accepts', async () => {
  const lines = examplesIn('sh').flatMap(({ where, code }) =>
    [...code.replaceAll('\\\n', ' ').matchAll(/(?:^|[|&;] )(?:npx )?uwb ([^#|<>&;\n]*)/gm)].map(
      ([, line]) => ({ where, line }),
    ),
  );
  expect(lines.length).toBeGreaterThan(20);
  const wrong = [];
  for (const { where, line } of lines) {
    const words = line
      .match(/'[^']*'|"[^"]*"|\S+/g)
      .map((word) => word.replace(/^['"]|['"]$/g, ''));
    const complaint = await complaintAbout(words);
    if (complaint) wrong.push(`${where}: uwb ${line}: ${complaint}`);
  }
  expect(wrong).toEqual([]);
});
