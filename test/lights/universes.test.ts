import { expect, it } from 'vitest';
import { ShowDocument } from '../../host/show/file/document.js';
import { parseShow } from '../../host/show/file/read.js';
import { FIXTURE } from './model-head.js';

function withSecond(change) {
  const fixtures = [{ ...FIXTURE, tag: 'Lead' }];
  const first = { type: 'sacn', to: '127.0.0.1:5568', universe: 1, fixtures };
  const outputs = [first, { ...first, ...change }];
  const text = JSON.stringify({ version: 1, source: { sim: 'demo' }, outputs });
  return parseShow(new ShowDocument(text, 'show.json'));
}

it('refuses two outputs that send one universe to one receiver', () => {
  expect(() => withSecond({})).toThrow('outputs[1].universe is the same as outputs[0].universe');
});

it.each([{ universe: 2 }, { to: '127.0.0.1:5569' }, { type: 'artnet' }, { enabled: false }])(
  'takes a second output with %o',
  (change) => expect(withSecond(change).plan.outputs).toHaveLength(2),
);
