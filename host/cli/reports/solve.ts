/** Writes solutions as CSV, and says what became of the rounds without one. */
import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { UwbError } from '../../base/errors.js';
import type { LostReason } from '../../base/feed.js';
import { csvRow } from '../../files/tables/index.js';
import type { Solution, SolvedFix } from '../../maths/solve/native-solver.js';

type Solutions = Iterable<Solution> | AsyncIterable<Solution & { name: string }>;

const COLUMNS = ['t', 'x', 'y', 'z', 'vx', 'vy', 'vz', 'bound95', 'anchors'];
const CHUNK_CHARACTERS = 16_384;

const REMEDIES: Partial<Record<LostReason, string>> = {
  'too-few-anchors': 'The rows of each second must link at least 4 anchors, or 3 with --height.',
  'bad-geometry':
    "If the anchors hang in one plane, add --side below, or give the tag's height with --height.",
  inconsistent: 'Check the anchors, and that tdoa_m is the distance to B less the distance to A.',
};

function cells(fix: SolvedFix & { name?: string }): (string | number)[] {
  const numbers = [...fix.position, ...fix.velocity, fix.bound95M].map((value) => value.toFixed(4));
  const row = [Number(fix.timeS.toFixed(6)), ...numbers, fix.anchorsUsed];
  return fix.name === undefined ? row : [...row, fix.name];
}

/** Waits for a slow reader, and lets a closed pipe or Ctrl-C be noticed. */
async function write(output: Writable, text: string): Promise<void> {
  await (output.write(text) ? setImmediate() : once(output, 'drain'));
}

/** Returns a line that sums up. Throws if there is no fix at all. */
export async function writeSolutions(solutions: Solutions, output: Writable): Promise<string> {
  const header = csvRow(Symbol.asyncIterator in solutions ? [...COLUMNS, 'tag'] : COLUMNS);
  const lost = new Map<LostReason, number>();
  let fixes = 0;
  let chunk = '';
  try {
    for await (const solution of solutions) {
      if (solution.kind === 'lost') {
        lost.set(solution.reason, (lost.get(solution.reason) ?? 0) + 1);
        continue;
      }
      chunk += (fixes++ === 0 ? header : '') + csvRow(cells(solution));
      if (chunk.length < CHUNK_CHARACTERS) continue;
      const full = chunk;
      chunk = '';
      await write(output, full);
    }
  } finally {
    if (chunk) await write(output, chunk); // a bad row does not cost the fixes before it
  }
  const causes = [...lost].sort(([, one], [, other]) => other - one);
  const list = causes.map(([reason, rounds]) => `${rounds} ${reason}`).join(', ');
  if (fixes > 0) return `${fixes} fixes${list && `; rounds without one: ${list}`}`;
  if (!list) throw new UwbError('bad-input', 'there is nothing to solve', 'Give a file with rows.');
  const remedy = REMEDIES[causes[0][0]] ?? 'Check the input.';
  throw new UwbError('unsolvable', `no round gave a fix (${list})`, remedy);
}
