// Each show file and scenario of the manual is one that the program takes.
import { expect, it } from 'vitest';
import { ShowDocument } from '../../host/show/file/document.js';
import { parseShow } from '../../host/show/file/read.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { examplesIn } from './pages.js';

/** A page may show only the keys that it explains; they go under these. */
const HEAD = { version: 'version: 1\n', source: 'source: { ports: auto }\n' };
const shows = examplesIn('yaml').filter(({ code }) =>
  /^(source|outputs|cameras|zones|tags):/m.test(code),
);
const scenarios = examplesIn('json').filter(({ code }) => /"master":/.test(code));

it('finds examples of both', () => {
  expect(shows.length).toBeGreaterThan(0);
  expect(scenarios.length).toBeGreaterThan(0);
});

it.each(shows)('takes the show at $where', ({ code, where }) => {
  const missing = Object.entries(HEAD).filter(([key]) => !new RegExp(`^${key}:`, 'm').test(code));
  const text = missing.map(([, line]) => line).join('') + code;
  expect(() => parseShow(new ShowDocument(text, where))).not.toThrow();
});

it.each(scenarios)('takes the scenario at $where', ({ code }) => {
  expect(parseScenario(JSON.parse(code)).anchors.length).toBeGreaterThan(0);
});
