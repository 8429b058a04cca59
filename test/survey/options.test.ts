// Each option of `uwb survey` has its effect.
import { Command } from 'commander';
import { afterEach, expect, it, vi } from 'vitest';
import { distance, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { registerSurvey } from '../../host/cli/survey.js';
import { csvRow } from '../../host/files/tables/index.js';
import { scratchFiles } from '../files/files.js';
import { measure } from './sites.js';

const file = scratchFiles();
afterEach(() => void vi.restoreAllMocks());

const ROOM: Vec3[] = [[0, 0, 0], [8, 0, 0], [8, 6, 0], [0, 6, 2.5], [1, 1, 3], [7, 1, 2.8], [7, 5, 3]]; // prettier-ignore
const FRAME = '--origin 2 --x-axis 1 --left 0 --up 4 --level 0,1,2'.split(' ');
const table = (rows) =>
  file(`a,b,range_m\n${rows.map((r) => csvRow([r.a, r.b, r.rangeM])).join('')}`);

async function survey(radio, ...words: string[]) {
  const log = vi.spyOn(console, 'log').mockReset().mockReturnValue();
  vi.spyOn(console, 'error').mockReturnValue();
  const program = new Command().exitOverride();
  registerSurvey(program);
  const ranges = table(measure(ROOM, new Random(1), { noiseM: 0.002, ...radio }).ranges);
  await program.parseAsync(['survey', '--ranges', ranges, '--json', ...words], { from: 'user' });
  return JSON.parse(log.mock.calls[0][0]);
}

it.each([
  [[], 1, 1],
  [['--flip', 'left-right'], -1, 1],
  [['--flip', 'top-bottom'], 1, -1],
  [['--flip', 'both'], -1, -1],
])('takes the frame from the named nodes, and then %j', async (flip, ySign, zSign) => {
  const { nodes } = await survey({}, ...FRAME, ...flip);
  ROOM.forEach(([x, y, z], node) => {
    expect(distance(nodes[node].positionM, [6 - y, ySign * (8 - x), zSign * z])).toBeLessThan(0.05);
  });
});

it('holds a given offset, in any unit', async () => {
  expect(await survey({ offsetM: 0.3 }, '--offset', '30cm')).toMatchObject({
    offsetM: 0.3,
    offsetSigmaM: 0,
  });
});

it('holds a taped distance against the ranges', async () => {
  const { nodes } = await survey({}, '--taped', table([{ a: '0', b: '2', rangeM: 10.1 }]));
  expect(distance(nodes[0].positionM, nodes[2].positionM)).toBeCloseTo(10.1, 2);
});

it('allows each board a delay of its own with --delays', async () => {
  const sigmaM = async (...words) => (await survey({}, ...words)).nodes[0].delaySigmaM;
  expect(await sigmaM('--delays')).toBeGreaterThan(1.5 * (await sigmaM()));
});
