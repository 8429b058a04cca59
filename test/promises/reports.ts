// `npm run promises` adds what is new to the committed reports. It never drops a line: what was
// released must still be there. With --check it writes nothing, and new lines fail too.
import { readFileSync, writeFileSync } from 'node:fs';
import { packagePath } from '../../host/base/package-root.js';
import { commandSurface } from './command-surface.js';
import { librarySurface } from './library-surface.js';

function complain(heading: string, lines: string[]): void {
  if (lines.length === 0) return;
  console.error([heading, ...lines].join('\n  '));
  process.exitCode = 1;
}

/** Whether `line` is a list of what a caller must give, and `other` asks for no more than that. */
function isEasedBy(line: string, other: string): boolean {
  const [before, after] = [line, other].map((text) => /^(.*) needs \{ (.*) \}$/.exec(text));
  if (!before || before[1] !== after?.[1]) return false;
  return after[2].split(', ').every((name) => !name || before[2].split(', ').includes(name));
}

function compare(name: string, current: string[]): void {
  const path = packagePath('test', 'promises', name);
  const promised = new Set(readFileSync(path, 'utf8').split('\n').filter(Boolean));
  const present = new Set(current);
  for (const line of promised) {
    if (!present.has(line) && current.some((other) => isEasedBy(line, other)))
      promised.delete(line);
  }
  const gone = [...promised].filter((line) => !present.has(line));
  const added = [...present].filter((line) => !promised.has(line));
  complain(`${name} promises what has been removed or changed:`, gone);
  if (process.argv.includes('--check')) {
    complain(`${name} lacks what is new; run \`npm run promises\` and commit the result:`, added);
  } else writeFileSync(path, `${[...promised, ...added].sort().join('\n')}\n`);
  console.log(`${name}: ${promised.size - gone.length} kept, ${added.length} new`);
}

compare('library.txt', librarySurface(packagePath()));
compare('commands.txt', await commandSurface());
