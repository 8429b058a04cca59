import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { expect, it } from 'vitest';
import { distance, type Vec3 } from '../../host/base/geometry.js';
import { writeSolutions } from '../../host/cli/reports/solve.js';
import { solveTable } from '../../host/cli/solve-files.js';
import type { SolveOptions } from '../../host/maths/solve/options.js';
import { runUwb } from '../support/run-uwb.js';
import { scratchFolder } from '../support/scratch.js';
import { CEILING, ROOM } from './walks.js';

const folder = scratchFolder();
const TAG: Vec3 = [2, 4, 1.25];
let files = 0;

function file(...lines: string[]) {
  const path = join(folder, `${files++}.csv`);
  writeFileSync(path, `${lines.join('\n')}\n`);
  return path;
}

const anchorFile = (anchors: Vec3[]) =>
  file('id,x,y,z', ...anchors.map((at, id) => `A${id},${at.join()}`));
const tdoaFile = (...lines: string[]) => file('t,idA,idB,tdoa_m', ...lines);

/** Ten rounds a second, each a chain through the anchors. */
function rows(anchors: Vec3[], rounds: number, factor = 1) {
  return Array.from({ length: rounds }, (_, round) =>
    anchors.slice(1).map((at, a) => {
      const tdoaM = factor * (distance(TAG, at) - distance(TAG, anchors[a]));
      return `${round / 10},A${a},A${a + 1},${tdoaM.toFixed(4)}`;
    }),
  ).flat();
}

async function solve(lines: string[], anchors = ROOM, options: SolveOptions = {}) {
  const warnings: string[] = [];
  let text = '';
  const output = new Writable({
    write(chunk, _, done) {
      text += chunk;
      done();
    },
  });
  const onWarning = (message: string) => void warnings.push(message);
  const solutions = solveTable(tdoaFile(...lines), anchorFile(anchors), { ...options, onWarning });
  const error: unknown = await writeSolutions(solutions, output).then(
    () => undefined,
    (cause: unknown) => cause,
  );
  return { fixes: text.split('\n').slice(1, -1), warnings: warnings.join('\n'), error };
}

it('prints CSV, and its summary apart', async () => {
  const paths = [tdoaFile(...rows(CEILING, 20)), '--anchors', anchorFile(CEILING)];
  const { status, stdout, stderr } = await runUwb([
    'solve',
    ...paths,
    '--method',
    'paper',
    '--height',
    '1.25',
  ]);
  const [header, ...fixes] = stdout.trim().split('\n');
  expect({ status, stderr }).toEqual({ status: 0, stderr: '20 fixes\n' });
  expect(header).toBe('t,x,y,z,vx,vy,vz,bound95,anchors');
  const [t, x, y, z] = fixes[19].split(',').map(Number);
  expect(t).toBe(1.9);
  expect(distance([x, y, z], TAG)).toBeLessThan(0.001);
});

it('fails with the remedy when the anchors hang in one plane', async () => {
  const { status, stdout, stderr } = await runUwb([
    'solve',
    tdoaFile(...rows(CEILING, 20)),
    '--anchors',
    anchorFile(CEILING),
  ]);
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
  expect(stderr).toMatch(/20 bad-geometry.*\n.*--height/);
});

it('tracks under a ceiling with --side, and uses later rows with --smooth', async () => {
  const paths = [tdoaFile(...rows(CEILING.slice(0, 6), 20)), '--anchors', anchorFile(CEILING)];
  const { stdout, stderr } = await runUwb(['solve', ...paths, '--side', 'above', '--smooth']);
  const fixes = stdout.trim().split('\n').slice(1);
  expect(stderr).toBe('20 fixes\n');
  expect(
    distance(fixes[0].split(',').map(Number).slice(1, 4) as unknown as Vec3, [2, 4, 4.75]),
  ).toBeLessThan(0.02);
  const live = await solve(rows(CEILING.slice(0, 6), 20), CEILING, { side: 'above' });
  const boundM = (row: string) => Number(row.split(',')[7]);
  expect(boundM(fixes[0])).toBeLessThan(0.9 * boundM(live.fixes[0]));
});

it('names an unknown anchor once, and goes on without it', async () => {
  const { fixes, warnings } = await solve(rows(ROOM, 10), ROOM.slice(0, 8));
  expect(fixes).toHaveLength(10);
  expect(warnings).toMatch(/^[^\n]*line 9: anchor "A8" is not in[^\n]*\nskipped 10 of 80 rows$/);
});

it('starts over where time goes back', async () => {
  const { fixes, warnings } = await solve([...rows(ROOM, 10), ...rows(ROOM, 10)]);
  expect(fixes.slice(10)).toEqual(fixes.slice(0, 10));
  expect(warnings).toMatch(/line 82: time goes back/);
});

it('keeps the fixes before a bad row', async () => {
  const { fixes, error } = await solve([...rows(ROOM, 10), '1,A0,A1,far']);
  expect(fixes).toHaveLength(9);
  expect(String(error)).toMatch(/line 82/);
});

it.each([
  ['other ids', ['0,7,8,0.5'], ROOM, /no row names two anchors/],
  ['millimetres', rows(ROOM, 5, 1000), ROOM, /longer than the distance between their anchors/],
  ['three anchors', rows(ROOM, 5), ROOM.slice(0, 3), /at least 4 anchors/],
  ['one pair only', ['0,A0,A1,0.5', '1,A0,A1,0.5'], ROOM, /2 too-few-anchors/],
])('explains a file with %s', async (_, lines, anchors, cause) => {
  expect(String((await solve(lines, anchors)).error)).toMatch(cause);
});

it('asks for no more solutions while its reader is stalled', async () => {
  const solutions = solveTable(tdoaFile(...rows(ROOM, 2000)), anchorFile(ROOM), {
    onWarning: expect.fail,
  });
  const stalled = new Writable({ write: () => undefined, highWaterMark: 1 });
  void writeSolutions(solutions, stalled);
  await new Promise((resolve) => setTimeout(resolve, 50));
  expect([...solutions].length).toBeGreaterThan(1500);
});
