import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { readSiteFile, writeSiteFile, type Site } from '../../host/index.js';
import type { MasterNetwork } from '../../host/network/network.js';
import { HostStore } from '../../host/network/site/store.js';
import { freeRow } from '../../host/network/table.js';
import { SMALL, startRig, type Rig } from '../support/rig.js';

const folder = mkdtempSync(join(tmpdir(), 'uwb-'));
const path = join(folder, 'site.json');
afterAll(() => rmSync(folder, { recursive: true }));

describe('a site', () => {
  let rig: Rig;
  let site: Site;
  afterEach(() => rig?.close());

  /** A master with no positions, to which the anchors have joined in their own order. */
  async function replaceMaster() {
    rig = await startRig(SMALL);
    await rig.run(rig.network.stop());
    await rig.run(rig.network.setPosition(0, null));
    const rows = [3, 1, 4, 2].map((from, index) => {
      return { ...freeRow(index + 1), deviceId: rig.network.nodes[from].deviceId };
    });
    await rig.run((rig.network as MasterNetwork).writeRows(rows));
    expect(rig.network.nodes).toHaveLength(5);
    expect(rig.network.nodes[1].deviceId).not.toBe(site.nodes[1].deviceId);
  }

  beforeAll(async () => {
    rig = await startRig(SMALL);
    await rig.run(rig.network.setParameters({ rateHz: 50, highestCelsius: 60 }));
    await rig.run(rig.network.calibrate([0, 1, 2], { samples: 10 }));
    await rig.run(rig.network.master.setKey('00112233445566778899aabbccddeeff'));
    rig.source.nameTag('0', 'Ada');
    writeSiteFile(path, await rig.run(rig.network.exportSite()));
    await rig.close();
    site = readSiteFile(path);
    site.nodes[0] = { ...site.nodes[0], deviceId: '0DDBA110', delayM: 0.25 };
  });

  it('goes onto a replacement master whose anchors have other addresses', async () => {
    await replaceMaster();
    const notes = await rig.run(rig.network.importSite(site));
    expect(notes).toEqual([
      expect.stringContaining('replaces 0DDBA110'),
      expect.stringContaining('key'),
    ]);
    await rig.run(rig.network.master.reset());
    await rig.runFor(2);
    const master = { ...site.nodes[0], deviceId: rig.network.master.identity.deviceId, delayM: 0 };
    expect(await rig.run(rig.network.exportSite())).toEqual({
      ...site,
      keyed: false,
      nodes: site.nodes.with(0, master),
    });
    const score = rig.statistics({ fromS: rig.nowS() - 1 });
    expect(score.rateHz).toBeGreaterThan(45);
    expect(score.rmseM).toBeLessThan(0.2);
    expect(rig.fixes.at(-1)!.name).toBe('Ada');
  });

  it('changes nothing if its import is refused or cancelled half way', async () => {
    await replaceMaster();
    const before = await rig.run(rig.network.exportSite());
    const tooFast = { ...site, parameters: { rateHz: 480, anchorSlots: 9 } };
    await expect(rig.run(rig.network.importSite(tooFast))).rejects.toThrow('250 Hz');
    const controller = new AbortController();
    const importing = rig.network.importSite(
      { ...site, networkId: 12 },
      { signal: controller.signal, onProgress: ({ done }) => done === 2 && controller.abort() },
    );
    await expect(rig.run(importing)).rejects.toMatchObject({ code: 'cancelled' });
    expect(await rig.run(rig.network.exportSite())).toEqual(before);
    expect((await rig.run(rig.network.node(1).identify())).networkId).toBe(before.networkId);
  });

  it.each([
    ['"version": 2', '"version": 3', /line 3.*later/],
    ['"iterations": 10', '"iterations": 99', /line \d+.*1 to 20/],
    ['"address": 2', '"address": 1', /line \d+.*another node has it/],
    ['"position"', '"postion"', /line \d+.*postion/],
    ['"address": 0', '"address": 9', /master, address 0, is missing/],
  ])('is refused with its line if %s becomes %s', (good, bad, cause) => {
    const damaged = join(folder, 'damaged.json');
    writeFileSync(damaged, readFileSync(path, 'utf8').replace(good, bad));
    expect(() => readSiteFile(damaged)).toThrow(cause);
  });

  it('never holds the key', () => {
    expect(readFileSync(path, 'utf8')).not.toMatch(/00112233|33221100|857870592/);
    expect(site.keyed).toBe(true);
  });
});

describe('tag names', () => {
  it("outlast the process, and two processes keep each other's", () => {
    const [one, other] = [new HostStore(join(folder, 'new')), new HostStore(join(folder, 'new'))];
    one.nameTag('0000000A', ' Ada ');
    other.nameTag('0000000B', '=Bo');
    expect(new HostStore(join(folder, 'new')).tagNames).toEqual({
      '0000000A': 'Ada',
      '0000000B': '=Bo',
    });
    expect(() => other.nameTag('0000000B', 'Ada')).toThrow('already called');
    expect(() => other.nameTag('0000000B', 'a\x1b[2J')).toThrow('control characters');
    other.nameTag('0000000A', '');
    expect(new HostStore(join(folder, 'new')).tagNames).toEqual({ '0000000B': '=Bo' });
  });
});
