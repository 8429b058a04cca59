// The check that runs by itself, as a program on the feed sees it.
import { afterEach, expect, it } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { SMALL, startRig, type Rig } from '../support/rig.js';

let rig: Rig;
afterEach(() => rig?.close());

const warnings = () =>
  rig.events.flatMap((event) =>
    event.kind === 'log' && event.level === 'warning' ? event.text : [],
  );

it('warns at the start of an anchor that is stored 1 m off, and says when that is mended', async () => {
  const anchors = SMALL.anchors.with(1, { position: [9, 0, 3] });
  const events = [{ at: 0, node: 'anchor:1', do: 'move' as const, position: [8, 0, 3] }];
  rig = await startRig({ ...SMALL, anchors, tags: [], events });
  await rig.runFor(6);
  const misfits = () => warnings().filter((text) => text.includes('do not fit'));
  expect(misfits()).toEqual([expect.stringMatching(/^The distances of anchor 2 do not fit/)]);

  const { network } = rig;
  await rig.run(network.applySurvey(network.siteCheck.findings[0].correction));
  expect(network.siteCheck).toBeUndefined();
  expect(distance(network.nodes[2].position, [8, 0, 3])).toBeLessThan(0.15);
  await rig.runFor(4);
  expect(network.siteCheck.findings).toEqual([]);
  expect(rig.logs()).toContain('The stored positions now fit the measured distances.');
  expect(misfits()).toHaveLength(1);
});

it('blames a lowered master and no anchor, and costs the tag no fix', async () => {
  const events = [{ at: 7, node: 'master', do: 'bump' as const, by: [0, 0, -1] }];
  rig = await startRig({ ...SMALL, events });
  await rig.runFor(7 - rig.nowS());
  expect(rig.network.siteCheck).toMatchObject({ findings: [], pairs: { length: 10 } });
  expect(rig.statistics({ fromS: 4, toS: 6.9 }).rateHz).toBeGreaterThan(39);
  await rig.runFor(10);
  const [{ addresses, message, correction }] = rig.network.siteCheck.findings;
  expect(addresses).toEqual([0]);
  expect(message).toMatch(/^The master has moved/);
  expect(distance(correction.nodes[0].position, [4, 3, 2])).toBeLessThan(0.2);
  expect(warnings().join()).not.toMatch(/anchor \d/i);
  expect(rig.statistics({ fromS: 15 }).fixes).toBeGreaterThan(60);
});
