// The tree under trouble that is short of a lost board.
import { expect, it } from 'vitest';
import { decodeAirFrame } from '../../shared/air-frame.js';
import { Type } from '../../shared/messages.js';
import { SMALL } from '../support/rig.js';
import { limitReach, NO_LOSS, rigFor } from './support.js';
import { watchTimesApart } from './times-apart.js';

const at = (x, y, z) => ({ position: [x, y, z] });
const rms = (values) => Math.hypot(...values) / Math.sqrt(values.length);

it('leaves a parent whose frames are strong but mostly lost', async () => {
  const rig = await rigFor({ ...SMALL, rateHz: 100, tags: [], radio: NO_LOSS });
  await rig.runFor(1);
  rig.simulation.air.tamper = (reception, { sender, bytes }, { name }) => {
    if (sender.name !== 'master' || name !== 'anchor:0') return;
    // Two of three turns to brief, which are never enough in a row for a takeover.
    const { cycle } = decodeAirFrame(bytes.subarray(0, -2));
    reception.unheard = cycle % 4 === 0 && cycle % 12 !== 0;
  };
  await rig.waitFor(4, () => rig.row(1).hops === 2);
});

it('keeps the ends of two branches on one time', async () => {
  const anchors = [0, 4].flatMap((y) => [1, 2, 3, 4].map((step) => at(6 * step, y, 1 + y / 2)));
  const scenario = { rateHz: 40, master: at(0, 2, 3), anchors, tags: [] };
  const rig = await rigFor({ ...scenario, radio: { channel: 'room', loss: 0 } });
  // Each anchor hears the one before it on its own side, and the one across.
  const placeOf = (name) => rig.simulation.truth(name, 0);
  limitReach(rig, (a, b) => {
    const [[ax, ay], [bx, by]] = [a, b].map(placeOf);
    return ax === bx || (Math.abs(ax - bx) === 6 && Math.abs(ay - by) < 4);
  });
  await rig.runFor(5);
  expect([4, 8].map((address) => rig.row(address).parent)).toEqual([3, 7]);
  const apartM = watchTimesApart(rig, 'anchor:3', 'anchor:7');
  await rig.runFor(4);
  expect(apartM.length).toBeGreaterThan(120);
  expect(rms(apartM)).toBeLessThan(0.1);
});

it('shows the master the way again when its first tries were lost', async () => {
  const rig = await rigFor({ ...SMALL, tags: [], radio: NO_LOSS });
  await rig.runFor(1);
  const lostUntilS = rig.nowS() + 5;
  rig.simulation.air.tamper = (reception, { sender, bytes, startS }, { name }) => {
    const isStatus = decodeAirFrame(bytes.subarray(0, -2)).payload?.[0] === Type.status;
    reception.unheard =
      [sender.name, name].sort().join() === 'anchor:3,master' ||
      (sender.name === 'anchor:3' && isStatus && startS < lostUntilS);
  };
  await rig.runFor(5);
  expect(rig.row(4).health).toBe('silent');
  await rig.waitFor(5, () => rig.row(4).health === 'ok');
});

it('keeps up with crystals that warm up fast', async () => {
  const anchors = SMALL.anchors.map((anchor) => ({ ...anchor, warmUpPpm: -4 }));
  const master = { ...SMALL.master, warmUpPpm: 4 };
  const rig = await rigFor({ ...SMALL, master, anchors, tags: [] });
  await rig.runFor(6);
  const apartM = watchTimesApart(rig, 'master', 'anchor:2');
  await rig.runFor(2);
  expect(apartM.length).toBeGreaterThan(70);
  expect(rms(apartM)).toBeLessThan(0.12);
});
