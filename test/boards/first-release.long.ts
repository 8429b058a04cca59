// Boards with firmware 0.1.0, byte for byte as the first release built it, on real Espruino.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { uploadImage } from '../../host/firmware/boards/upload.js';
import { storageImage } from '../../host/firmware/build/image.js';
import type { Role } from '../../host/firmware/build/roles.js';
import { PAGE_BYTES } from '../../host/firmware/build/storage.js';
import { examine } from '../../host/firmware/doctor/doctor.js';
import { openBoard, openNetwork, readSiteFile } from '../../host/index.js';
import { cableOf } from '../../host/network/board.js';
import { espruinoBoards } from '../../host/sim/emulator/espruino-boards.js';
import { sniff } from '../firmware/support.js';
import { fixture } from '../promises/stored.js';
import { needsEspruinoHex } from '../support/needs.js';
import { SMALL, startRig, STUDIO } from '../support/rig.js';
import { bootEspruino, hasEspruino } from './real-espruino.js';

const released = (role: Role) =>
  new Uint8Array(gunzipSync(readFileSync(fixture(1, `storage-${role}.bin.gz`))));

async function rigOf(scenario: object, isReleased: (node: string) => boolean) {
  const storage = (role: Role, node: string) =>
    isReleased(node) ? released(role) : storageImage(role);
  const board = espruinoBoards(needsEspruinoHex()!, { storage });
  const rig = await startRig(scenario as typeof SMALL, {
    board,
    reportsBy: 'air',
    tolerate: ['uart-clock', 'floating-input'],
  });
  onTestFinished(() => rig.close());
  return rig;
}

describe.skipIf(!hasEspruino)("the first release's boards", () => {
  it('work with this host, which says what they cannot do and how to update them', async () => {
    const rig = await rigOf({ ...SMALL, tags: [{ ...SMALL.tags[0], reports: true }] }, () => true);
    const { network } = rig;
    await rig.runFor(1);
    expect(rig.statistics({ fromS: rig.nowS() - 0.5 }).fixes).toBeGreaterThan(12);
    expect(rig.logs()).toContainEqual(
      expect.stringMatching(/^The master runs firmware 0.1.0.*`uwb upload master --port master`/),
    );
    const site = await rig.run(network.exportSite());
    expect(site.nodes.map(({ address }) => address)).toEqual([0, 1, 2, 3, 4, 17]);
    expect(network.nodes[2]).toMatchObject({ parent: 0, hops: 1 });

    const update = (role: Role) => ({
      code: 'firmware',
      remedy: expect.stringContaining(`uwb upload ${role}`),
    });
    await expect(rig.run(network.node(2).blink())).rejects.toMatchObject(update('anchor'));
    await expect(rig.run(network.setParameters({ side: 'below' }))).rejects.toMatchObject(
      update('master'),
    );
    const larger = {
      ...site,
      nodes: [...site.nodes, { address: 33, deviceId: '0BADF00D', delayM: 0 }],
    };
    await expect(rig.run(network.importSite(larger))).rejects.toMatchObject(update('master'));
    expect(await rig.run(network.exportSite())).toEqual(site);
  });

  it("are named by today's master, and by the doctor", async () => {
    const rig = await rigOf(
      { ...SMALL, anchors: SMALL.anchors.slice(0, 2), tags: [] },
      (node) => node === 'anchor:1',
    );
    const { network } = rig;
    await rig.runFor(1);
    expect(network.nodes.map((node) => node.needsUpdate)).toEqual([false, false, true]);
    expect(rig.logs().filter((text) => text.includes('uwb upload'))).toEqual([
      expect.stringMatching(
        /^Anchor 2, board \w{8}, needs updating.*`uwb upload anchor --port PORT`/,
      ),
    ]);
    const attached = [{ portName: 'master', board: cableOf(network.master) }];
    const checks = await rig.run(examine(attached, network, { seconds: 1 }));
    expect(checks.filter(({ verdict }) => verdict === 'fail')).toMatchObject([
      { check: 'versions', figure: 'out of date: anchor 2' },
    ]);
  });

  it("locate themselves and report as tags of today's network, and are polled within their lease", async () => {
    const tags = [0, 1, 2, 3].map((i) => ({ path: [[0, 2 + i, 2, 1.5]], reports: true }));
    const rig = await rigOf({ ...STUDIO, rateHz: 40, tags }, (node) => node === 'tag:0');
    await rig.runFor(2);
    const [fromS, frames] = [rig.nowS(), sniff(rig.simulation)];
    await rig.runFor(4.2);
    const { fixes, rmseM } = rig.statistics({ fromS, toS: fromS + 4 });
    expect(fixes).toBeGreaterThan(0.95 * 160);
    expect(rmseM).toBeLessThan(0.1);
    const { address } = rig.network.nodes.find(({ needsUpdate }) => needsUpdate)!;
    const polls = frames.filter(
      ({ message, destination }) => message?.kind === 'assign' && destination === address,
    );
    expect(polls.length).toBeGreaterThan(1);
  });

  it('keep their site through an upload whose power is cut again and again', async () => {
    const image = released('master');
    image.set(readFileSync(fixture(1, 'settings-master.bin')), 3 * PAGE_BYTES);
    const { simulation, port } = await bootEspruino(image, 1, ['floating-input']);
    const { clock } = simulation;
    const upload = (onProgress?: () => void) =>
      simulation.run(uploadImage(port, storageImage('master'), { clock, onProgress }));
    // 60 ms into a step, its erase or write is under way. Each attempt counts its steps afresh.
    for (const cutStep of [0, 1, 2, 2, 1, 2, 3, 12, 25, 27, 1]) {
      let step = 0;
      const cut = () => {
        simulation.apply({ node: 'master', do: 'power-off' });
        simulation.apply({ node: 'master', do: 'unplug' });
      };
      await expect(
        upload(() => step++ === cutStep && clock.after(0.06, cut)),
      ).rejects.toMatchObject({ code: 'disconnected' });
      simulation.apply({ node: 'master', do: 'power-on' });
      simulation.apply({ node: 'master', do: 'plug' });
      await simulation.runFor(1.5);
    }
    expect(await upload()).not.toBe('unchanged');
    expect(await upload()).toBe('unchanged');
    const master = await simulation.run(openBoard(port, clock));
    const network = await simulation.run(openNetwork(master, { folder: null }));
    const { version, tagNames, ...stored } = readSiteFile(fixture(1, 'site.json'));
    expect(await simulation.run(network.exportSite())).toMatchObject(stored);
  });
});
