import { expect, it } from 'vitest';
import { SMALL } from '../support/rig.js';
import { NO_LOSS, rigFor } from './support.js';

it("gives a walking tag's velocity", async () => {
  const path = [
    [0, 1, 5, 1.5],
    [6, 7, 2, 1.5],
  ];
  const rig = await rigFor({ ...SMALL, tags: [{ path }] });
  await rig.runFor(2.5);
  const last = rig.fixes.slice(-40);
  [1, -0.5, 0].forEach((speedMps, axis) => {
    const meanMps = last.reduce((sum, { velocity }) => sum + velocity[axis], 0) / last.length;
    expect(Math.abs(meanMps - speedMps)).toBeLessThan(0.15);
  });
});

it('takes the time from a neighbour when the master is strong but often missed', async () => {
  const rig = await rigFor({ ...SMALL, tags: [], radio: NO_LOSS });
  // Never two in a row, so that the anchor does not simply lose its parent.
  rig.simulation.air.tamper = (reception, { sender, bytes }, { name }) => {
    if (sender.name === 'master' && name === 'anchor:3' && bytes[2] % 3 === 0)
      reception.unheard = true;
  };
  await rig.runFor(5);
  expect([rig.row(1).hops, rig.row(4).hops]).toEqual([1, 2]);
});
