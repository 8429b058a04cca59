// What `uwb solve` says of rows that do not fit their anchors.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { add, scale, type Vec3 } from '../../host/base/geometry.js';
import { solveTable, type FileSolveOptions } from '../../host/cli/solve-files.js';
import { RoundSampler } from '../../host/maths/solve/round-sampler.js';
import { needsShared } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';
import type { Take } from './pairs.js';
import { HALL, pairsIn, STUDIO_SITE } from './sites.js';
import { CEILING, exactRound, ROOM } from './walks.js';

const folder = scratchFolder();
const TAKE = pairsIn(STUDIO_SITE, { channel: 'clean', rateHz: 3, seconds: 5 });

function told(tdoaPath: string, anchorsPath: string, options: Partial<FileSolveOptions> = {}) {
  const lines: string[] = [];
  const onWarning = (line: string) => void lines.push(line);
  try {
    Array.from(solveTable(tdoaPath, anchorsPath, { ...options, onWarning }));
  } catch (error) {
    lines.push(String(error));
  }
  return lines.join('\n');
}

function toldOf({ anchors, pairs }: Take, factor = 1, options: Partial<FileSolveOptions> = {}) {
  const [tdoaPath, anchorsPath] = [join(folder, 'tdoa.csv'), join(folder, 'anchors.csv')];
  const rows = pairs.map(({ timeS, a, b, tdoaM }) => `${timeS},N${a},N${b},${factor * tdoaM}`);
  writeFileSync(tdoaPath, ['t,idA,idB,tdoa', ...rows].join('\n'));
  writeFileSync(
    anchorsPath,
    ['id,x,y,z', ...anchors.map((at, id) => `N${id},${at.join()}`)].join('\n'),
  );
  return told(tdoaPath, anchorsPath, options);
}

it.each([
  [-1, /Probably the sign is reversed\. tdoa_m is/],
  [1 / 0.3048, /differences are in feet or nanoseconds\./],
  [100, /differences are in centimetres\..*"tdoa \(cm\)"/],
  [1 / 299_792_458, /differences are in seconds/],
])('names the cause of differences that are %d times too large', (factor, text) => {
  expect(toldOf(TAKE, factor)).toMatch(text);
});

it.each<[string, Vec3[], RegExp]>([
  ['millimetres', ROOM.map((at) => scale(at, 1000)), /Probably the anchors are in millimetres/],
  ['feet', ROOM.map((at) => scale(at, 1 / 0.3048)), /Probably the anchors are in feet/],
  ['heights in feet', ROOM.map(([x, y, z]) => [x, y, z / 0.3048]), /heights are in feet/],
  [
    'two ids swapped',
    ROOM.with(2, ROOM[3]).with(3, ROOM[2]),
    /anchor N2 and anchor N3 are swapped/,
  ],
  ['ids off by one', [...ROOM.slice(1), ROOM[0]], /ids are off by one/],
  ['one mistyped', ROOM.with(4, add(ROOM[4], [-2, 0, 0])), /Probably anchor N4 is 1\.\d+ m off/],
  [
    'another site',
    ROOM.map(([x, y, z], id) => [x + ((id * 7) % 5), y - ((id * 3) % 7), z]),
    /Check the sign, the units/,
  ],
])('names the cause for anchors with %s', (_, anchors, text) => {
  expect(toldOf({ ...TAKE, anchors })).toMatch(text);
});

it('raises no alarm in the room channel, for a worn tag or in a hall of 64 anchors', () => {
  for (const seed of [1, 2]) {
    expect(toldOf(pairsIn({ ...STUDIO_SITE, worn: true }, { seed, rateHz: 3 }))).not.toMatch(/fit/);
  }
  expect(toldOf(pairsIn(HALL, { rateHz: 1 }))).not.toMatch(/fit/);
});

it('says which option a ceiling needs, until it is given', () => {
  const take = pairsIn({ ...STUDIO_SITE, nodesM: CEILING }, { channel: 'clean', rateHz: 1 });
  expect(toldOf(take)).toMatch(/one plane.*--side below.*--height/);
  expect(toldOf(take, 1, { side: 'below' })).toBe('');
});

it('samples all parts of a long take, and keeps few rounds', () => {
  const sampler = new RoundSampler();
  for (let timeS = 0; timeS < 5000; timeS++)
    sampler.addRound(exactRound([ROOM[0]], ROOM[1], timeS));
  const timesS = sampler.rounds.map(([{ timeS }]) => timeS);
  expect(timesS).toEqual(Array.from({ length: 40 }, (_, index) => 128 * index));
});

const cases = needsShared('cases');
it.skipIf(!cases)(
  'tells the sample with a reversed sign, and that in millimetres, from the sound one',
  () => {
    const toldOfCase = (tdoa: string, anchors: string) =>
      told(join(cases!, tdoa), join(cases!, anchors));
    expect(toldOfCase('03-tdoa-sign-reversed.csv', '03-anchors.csv')).toMatch(/Probably the sign/);
    expect(toldOfCase('03-tdoa.csv', '03-anchors-mm.csv')).toMatch(
      /Probably the anchors are in milli/,
    );
    expect(toldOfCase('03-tdoa.csv', '03-anchors.csv')).toBe('');
  },
);
