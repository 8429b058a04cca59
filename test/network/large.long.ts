// The library on networks with relays and with the high addresses.
import { expect, it } from 'vitest';
import { fourRooms, grid } from '../firmware/sites.js';
import { rigFor } from '../firmware/support.js';

it('reaches and places every node of four rooms, and dates relayed reports rightly', async () => {
  const rig = await rigFor(fourRooms({ reporters: 4 }), { reportsBy: 'air' });
  const { network } = rig;
  await rig.waitFor(20, () =>
    network.nodes.every(({ hops, health }) => hops !== undefined && health === 'ok'),
  );
  // Each row is as of its own last poll, so they agree only once the tree has settled.
  await rig.waitFor(10, () =>
    network.nodes.every(
      ({ parent, hops, role }) => role !== 'anchor' || rig.row(parent).hops === hops - 1,
    ),
  );
  const farthest = network.nodes.reduce((a, b) => (b.role === 'anchor' && b.hops > a.hops ? b : a));
  expect(farthest.hops).toBeGreaterThanOrEqual(3);
  expect(await rig.run(network.node(farthest.address).identify())).toMatchObject({
    deviceId: farthest.deviceId,
  });

  const fromS = rig.nowS();
  await rig.runFor(4);
  expect(rig.events.filter((event) => event.kind === 'lost' && event.timeS > fromS)).toEqual([]);
  // These tags walk at 1.5 m/s, so a report that is dated by its arrival is off by decimetres.
  const relayed = rig.fixes.filter(
    ({ timeS, arrivalS }) => timeS > fromS && arrivalS - timeS > 0.04,
  );
  expect(relayed.length).toBeGreaterThan(10);
  const { anchors } = rig.events.findLast((event) => event.kind === 'site');
  expect(anchors.find(({ address }) => address === farthest.address).hops).toBe(farthest.hops);
});

it('carries a site with high addresses out and in again', async () => {
  const rig = await rigFor({ ...grid(4), anchors: grid(4).anchors.slice(0, 18), tags: [] });
  const { network } = rig;
  const site = await rig.run(network.exportSite());
  expect(site.nodes.map(({ address }) => address).slice(15)).toEqual([15, 16, 33, 34]);
  await expect(rig.run(network.setParameters({ rateHz: 140 }))).rejects.toThrow('131.5 Hz');

  const [low, high] = [site.nodes[1], site.nodes[18]];
  const swapped = site.nodes.with(1, { ...high, address: 1 }).with(18, { ...low, address: 34 });
  await rig.run(network.importSite({ ...site, nodes: swapped }));
  expect(await rig.run(network.exportSite())).toEqual({ ...site, nodes: swapped });
  expect(await rig.run(network.node(34).status())).toMatchObject({
    deviceId: low.deviceId,
    position: low.position,
  });
});
