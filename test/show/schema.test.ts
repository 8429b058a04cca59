import { readFileSync, writeFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../host/base/package-root.js';
import { ShowDocument } from '../../host/show/file/document.js';
import { parseShow } from '../../host/show/file/read.js';
import { showJsonSchema } from '../../host/show/file/schema.js';

const path = packagePath('docs', 'reference', 'show.schema.json');
if (process.env.UWB_WRITE_SCHEMA) writeFileSync(path, JSON.stringify(showJsonSchema(), null, 2));
const published = JSON.parse(readFileSync(path, 'utf8'));
const validate = new Ajv({ strict: false }).compile(published);

it('publishes the schema that the reader uses', () => {
  expect(published, 'Run this test with UWB_WRITE_SCHEMA=1, and then prettier.').toEqual(
    JSON.parse(JSON.stringify(showJsonSchema())),
  );
});

const START = 'version: 1\nsource: { ports: auto }\n';

it.each([
  START,
  readFileSync(packagePath('host', 'show', 'demo.yaml'), 'utf8'),
  readFileSync(packagePath('test', 'show', 'every-key.yaml'), 'utf8'),
  `${START}tags:\noutputs:\npage:\n`,
])('agrees with another validator on a good file (%#)', (text) => {
  expect(parseShow(new ShowDocument(text, 'show.yaml')).plan.title).toBeTruthy();
  expect(validate(parse(text)), JSON.stringify(validate.errors)).toBe(true);
});

it.each([
  'version: 1',
  'version: 2\nsource: { ports: auto }',
  `${START}output: []`,
  `${START}tags: [{ id: '0', number: 0 }]`,
  `${START}tags: [{ id: '0', offset: [1, 2] }]`,
  `${START}outputs: [{ type: dmx }]`,
  `${START}outputs: [{ type: osc }]`,
  `${START}outputs: [{ type: psn, rate: 30 }]`,
  `${START}outputs: [{ type: psn, filter: { leadS: 5 } }]`,
  `${START}cameras: [{ tag: Lead }]`,
])('agrees with another validator on a bad file (%#)', (text) => {
  expect(() => parseShow(new ShowDocument(text, 'show.yaml'))).toThrow(/show.yaml, line/);
  expect(validate(parse(text))).toBe(false);
});
