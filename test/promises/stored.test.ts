// What a release stored opens whole in every later one.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { openNetwork, openSource, readSiteFile, writeSiteFile } from '../../host/index.js';
import { CSV_HEADER, csvLine } from '../../host/files/rows.js';
import { HostStore } from '../../host/network/site/store.js';
import { readCameraFile } from '../../host/outputs/camera/camera-file.js';
import { bareBoards, plugInto, terminal, waitFor } from '../firmware/support.js';
import { needsShared } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';
import { fixture, unpackTake } from './stored.js';

const SETTINGS_ADDRESS = 0x6f000;
const scratch = scratchFolder();
const released = needsShared('released');
const samples = [
  { name: 'the fixtures of version 1', folder: fixture(1), take: unpackTake(1, scratch) },
  ...(released ? readdirSync(released, { withFileTypes: true }) : [])
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => {
      const folder = join(released, name);
      return { name: `release ${name}`, folder, take: join(folder, 'take.mcap') };
    }),
];

/** A migration may raise the version and add keys, and must keep everything else. */
function contentOf(path) {
  const { version, ...content } = JSON.parse(readFileSync(path, 'utf8'));
  return content;
}

it.skipIf(!released)('finds the samples of every release', () => {
  expect(samples.map(({ name }) => name)).toContain('release c2e6807');
});

describe.each(samples)('$name', ({ folder, take }) => {
  const site = contentOf(join(folder, 'site.json'));

  it('opens the site file, and saves it again with nothing lost', () => {
    const copy = join(scratch, 'site.json');
    writeSiteFile(copy, readSiteFile(join(folder, 'site.json')));
    expect(readSiteFile(copy)).toMatchObject(site);
  });

  it('opens the camera file', () => {
    const path = join(folder, 'camera.json');
    expect(readCameraFile(path)).toMatchObject(contentOf(path));
  });

  it('replays every row of the recording, with no warning about the file', async () => {
    const { feed } = await openSource({ replay: take }, { paced: false });
    const rows = [CSV_HEADER];
    const complaints = [];
    feed.subscribe((event) => {
      if (event.kind === 'fix' || event.kind === 'lost') rows.push(csvLine(event));
      if (event.kind === 'log' && event.text.includes(take)) complaints.push(event.text);
    });
    await feed.ended;
    const printed = readFileSync(join(folder, 'take.csv'), 'utf8').trimEnd().split('\n');
    const columns = printed[0].split(',').length;
    expect(rows.map((row) => row.trimEnd().split(',', columns).join())).toEqual(printed);
    expect(complaints).toEqual([]);
  });

  it("starts today's firmware on the stored settings, also after a power cut", async () => {
    const simulation = await bareBoards(JSON.parse(readFileSync(join(folder, 'scenario.json'))));
    const boards = { master: 'master', anchor: 'anchor:0', tag: 'tag:0' };
    for (const [role, name] of Object.entries(boards)) {
      const pages = readFileSync(join(folder, `settings-${role}.bin`));
      simulation.node(name).board.flash.view(SETTINGS_ADDRESS, pages.length).set(pages);
    }
    // The other anchors have no sample, so they are told of the network by cable.
    for (const { name, role, index } of simulation.nodes) {
      if (role !== 'anchor' || index === 0) continue;
      const { networkId, preambleCode } = site;
      const anchor = await plugInto(simulation, name);
      await simulation.run(anchor.configure({ networkId, preambleCode }));
      await simulation.run(anchor.close());
    }
    await simulation.runFor(1);
    for (const action of ['power-off', 'power-on']) {
      for (const { name } of simulation.nodes) simulation.apply({ node: name, do: action });
      await simulation.runFor(0.05);
    }

    const screen = terminal(simulation, 'tag:0');
    await waitFor(simulation, 10, () => screen.text.includes('POS,'));
    const tag = await plugInto(simulation, 'tag:0');
    expect(await simulation.run(tag.settings())).toMatchObject({ reports: true, plainHz: 5 });
    const network = await simulation.run(openNetwork(await plugInto(simulation, 'master')));
    const { tagNames, ...onMaster } = site;
    expect(await simulation.run(network.exportSite())).toMatchObject(onMaster);
  });
});

it("opens the host's own folder: tag names, and the site to restore", () => {
  const folder = join(scratch, 'config');
  cpSync(fixture(1, 'config'), folder, { recursive: true });
  const store = new HostStore(folder);
  expect(store.nameOf('005A26F7')).toBe('Dolly');
  expect(store.previousSite('F3D9ABBC')).toMatchObject(
    contentOf(fixture(1, 'config', 'previous-F3D9ABBC.json')),
  );
});
