import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { coordinateWords } from '../../host/console/values.js';
import { fixture } from '../promises/stored.js';
import { startUwb } from '../support/run-uwb.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();

it.each([
  ['1,2,3', ['1', '2', '3']],
  ['(1, 2, 3)', ['1', '2', '3']],
  ['0,5 1,5 2', ['0,5', '1,5', '2']],
  ['1,5', ['1,5']],
])('takes the coordinates %s', (text, words) => {
  expect(coordinateWords(text.split(' '))).toEqual(words);
});

it("keeps a piped script out of the user's history", async () => {
  const args = ['console', '--sim', fixture(1, 'scenario.json')];
  const { child, done } = startUwb(args, { UWB_CONFIG_DIR: folder });
  child.stdin.end('help\n');
  expect(await done).toMatchObject({ status: 0, stdout: expect.stringContaining('Monitoring') });
  expect(readdirSync(folder)).toEqual([]);
});
