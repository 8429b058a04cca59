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

function compare(name: string, current: string[]): void {
  const path = packagePath('test', 'promises', name);
  const promised = new Set(readFileSync(path, 'utf8').split('\n').filter(Boolean));
  const present = new Set(current);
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
