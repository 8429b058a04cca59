import { Command } from 'commander';
import { afterEach, expect, it, vi } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { registerPlan } from '../../host/cli/plan.js';
import { registerSurvey } from '../../host/cli/survey.js';
import { csvRow, readAnchors } from '../../host/files/tables/index.js';
import { scratchFiles } from '../files/files.js';
import { box, measure } from './sites.js';

const file = scratchFiles();
afterEach(() => void vi.restoreAllMocks());

async function uwb(...words: string[]) {
  const result = { out: '', log: '' };
  vi.spyOn(process.stdout, 'write').mockImplementation((text) => Boolean((result.out += text)));
  vi.spyOn(console, 'log').mockImplementation((text) => (result.out += `${text}\n`));
  vi.spyOn(console, 'error').mockImplementation((text) => (result.log += `${text}\n`));
  const program = new Command().exitOverride();
  registerSurvey(program);
  registerPlan(program);
  await program.parseAsync(words, { from: 'user' });
  return result;
}

const truth = box(new Random(1));
const { ranges } = measure(truth, new Random(1));
ranges[2].rangeM += 1;
const rangeFile = file(`a,b,range_m\n${ranges.map((r) => csvRow([r.a, r.b, r.rangeM])).join('')}`);
const table = (count: number) =>
  file(
    `id,x,y,z\n${truth
      .slice(0, count)
      .map((p, id) => csvRow([id, ...p]))
      .join('')}`,
  );

it('prints a survey that plan can read', async () => {
  const { out, log } = await uwb(
    'survey',
    '--ranges',
    rangeFile,
    '--heights',
    table(9),
    '--known',
    table(3),
  );
  expect(out).toMatch(/^id,x,y,z,/);
  expect(log).toMatch(/outlier: 1 to 2 reads (0\.9|1\.0)\d m long/);
  const surveyed = file(out);
  const errorsM = readAnchors(surveyed).map(({ positionM }, id) => distance(positionM, truth[id]));
  expect(errorsM).toHaveLength(9);
  expect(Math.max(...errorsM)).toBeLessThan(0.06);
  expect((await uwb('plan', surveyed)).out).toMatch(/with 8 anchor slots[^]*No weak spots/);
});

it('prints residuals or JSON on request', async () => {
  const { out } = await uwb('survey', '--ranges', rangeFile, '--residuals');
  expect(out.split('\n').filter((line) => line.endsWith(',1'))).toEqual([
    expect.stringMatching(/^1,2,/),
  ]);
  const json = await uwb(
    'survey',
    '--ranges',
    rangeFile,
    '--json',
    '--offset',
    '0',
    '--origin',
    '3',
  );
  const result = JSON.parse(json.out);
  expect(result).toMatchObject({ version: 1, offsetM: 0 });
  expect(result.nodes[3].positionM).toEqual([0, 0, 0]);
});

it('plans with the options given, and refuses bad ones', async () => {
  const { out } = await uwb(
    'plan',
    table(9),
    '--json',
    '--room',
    '-2,0,2,3',
    '--cell',
    '1',
    '--fixed-height',
    '1',
  );
  expect(JSON.parse(out).coverage).toMatchObject({
    columns: 4,
    rows: 3,
    heightM: 1,
    isHeightFixed: true,
  });
  await expect(uwb('plan', table(9), '--room', '8,6')).rejects.toThrow(/--room cannot be/);
  await expect(uwb('plan', table(9), '--cell', '0.01')).rejects.toThrow(/cells/);
});
