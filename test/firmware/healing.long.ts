// A network that falls into parts, by a change of its rate, by a cut or by a move of its master.
import { expect, it } from 'vitest';
import { STUDIO } from '../support/rig.js';
import { watchAir } from './site-runs.js';
import { limitReach, rigFor } from './support.js';

const at = (x, y, z) => ({ position: [x, y, z] });

it('keeps a corridor in one piece when its rate is lowered', async () => {
  // The addresses are out of order, so that news takes a cycle for each hop.
  const anchors = Array.from({ length: 16 }, (_, index) => (7 * index + 13) % 16).map((i) =>
    at(6 * (i >> 1), i & 1 ? 5 : 0, (i + (i >> 1)) & 1 ? 3 : 0.3),
  );
  const tags = [{ path: [[0, 33, 2.5, 1.5]] }];
  const rig = await rigFor({ rateHz: 100, master: at(1, 2.5, 3), anchors, tags }, { seed: 2 });
  const xOf = (name) => rig.simulation.truth(name, 0)[0];
  limitReach(rig, (a, b) => Math.abs(xOf(a) - xOf(b)) <= ([a, b].includes('tag:0') ? 9.5 : 6.5));
  await rig.runFor(5);
  const fromS = rig.nowS();
  for (const rateHz of [20, 100, 20, 100, 20, 100, 20]) {
    await rig.run(rig.network.setParameters({ rateHz }));
    await rig.runFor(rateHz === 20 ? 3.5 : 2.13);
    const { fixes } = rig.statistics({ fromS: rig.nowS() - 1.2, toS: rig.nowS() - 0.2 });
    expect(fixes / rateHz).toBeCloseTo(1, 0);
  }
  expect(rig.statistics({ fromS }).longestGapS).toBeLessThan(0.4);
});

it('takes a tag with a rate of its own into the other half of a network', async () => {
  // The halves' crystals warm up in opposite directions, so that their times part within a minute.
  const anchors = [...STUDIO.anchors, at(4, 0, 1), at(4, 6, 2)];
  const rig = await rigFor({
    rateHz: 40,
    master: { ...STUDIO.master, warmUpPpm: 4 },
    anchors: anchors.map((anchor) => ({ ...anchor, warmUpPpm: -4 })),
    tags: [{ ...STUDIO.tags[0], rateHz: 10 }],
  });
  const far = new Set([4, 5, 6, 7, 8].map((index) => `anchor:${index}`));
  const cutWith = (isHeardByTag) =>
    limitReach(rig, (a, b) =>
      a === 'tag:0' ? isHeardByTag(b) : b === 'tag:0' || far.has(a) === far.has(b),
    );
  await rig.runFor(3);
  cutWith((name) => !far.has(name));
  await rig.runFor(60);
  cutWith((name) => far.has(name) || name === 'master');
  await rig.runFor(5);
  expect(rig.statistics({ fromS: rig.nowS() - 1 }).fixes).toBeGreaterThan(7);
  expect(rig.fixes.at(-1).errorM).toBeLessThan(0.5);
});

it('gives 32 anchors new ranges to a master that returns at another place', async () => {
  const anchors = Array.from({ length: 32 }, (_, index) => {
    const angle = (index * Math.PI) / 16;
    return at(10 + 10 * Math.cos(angle), 8 + 8 * Math.sin(angle), index & 1 ? 3 : 0.3);
  });
  const tags = [{ path: [[0, 9, 7, 1.5]] }];
  const rig = await rigFor({ rateHz: 40, master: at(4, 8, 3), anchors, tags });
  await rig.runFor(10);
  rig.apply('master', 'power-off');
  rig.apply('master', 'move', { position: [12, 8, 3] });
  await rig.runFor(1);
  rig.apply('master', 'power-on');
  const [fromS, air] = [rig.nowS(), watchAir(rig)];
  await rig.runFor(7);
  expect([...air.roots].at(-1)).toBe('master');
  expect(rig.statistics({ fromS }).worstM).toBeLessThan(0.25);
  expect(rig.statistics({ fromS }).longestGapS).toBeLessThan(0.1);
});
