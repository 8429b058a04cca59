import { expect, it } from 'vitest';
import { Model } from '../../host/gui/page/model.js';
import { statusOf } from '../../host/gui/page/status.js';
import { ANCHORS } from './scripted-feed.js';

const LIVE = { id: 'a', name: 'a', fix: {}, path: [] };
const IDLE = { survey: { step: 'idle' } };
const showWith = (more) => ({ show: { outputs: [], unheardTags: [], ...more } });

it.each([
  ['Tracking', {}],
  ['Tracking', showWith({ outputs: [{ state: 'off' }, { state: 'waiting' }] })],
  ['No tags', { tags: [] }],
  ['Waiting', { tags: [], site: { anchors: [] } }],
  ['Not set up', { tags: [], site: { anchors: [{ address: 0 }] } }],
  ['Stopped', { site: { anchors: ANCHORS, running: false } }],
  ['Master lost', { setup: { ...IDLE, master: { connected: false } } }],
  ['Survey not applied', { setup: { survey: { step: 'preview' } } }],
  [
    'Survey not applied, 1 output to check',
    { setup: { survey: { step: 'preview' } }, ...showWith({ outputs: [{ state: 'failed' }] }) },
  ],
  ['Check the site', { setup: { ...IDLE, check: { findings: [{ cause: 'Swapped' }] } } }],
  ['1 tag lost', showWith({ unheardTags: [{ id: 'b' }] })],
  ['2 outputs to check', showWith({ outputs: [{ state: 'failed' }, { state: 'warning' }] })],
  ['Show file refused', showWith({ refusal: 'Line 3' })],
])('says "%s" (%#), and is green only while all is well', (word, frame) => {
  const model = new Model();
  model.take({ nowS: 0, tags: [LIVE], site: { anchors: ANCHORS }, ...frame });
  const status = statusOf(model, 'live');
  expect([status.word, status.tone === 'good']).toEqual([word, word === 'Tracking']);
});
