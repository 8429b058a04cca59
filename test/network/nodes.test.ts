import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { readSiteFile } from '../../host/index.js';
import { rigFor } from '../firmware/support.js';
import { fixture } from '../promises/stored.js';
import { SMALL } from '../support/rig.js';

const REPORTING = { ...SMALL, tags: [{ ...SMALL.tags[0], reports: true }] };

describe('a node', () => {
  it('blinks for as long as it is told, and keeps its name', async () => {
    const rig = await rigFor({ ...SMALL, tags: [] });
    const { network } = rig;
    const { gpio } = rig.simulation.node('anchor:1').board.mcu;
    const redIsSeen = async () => {
      let isSeen = false;
      for (let count = 0; count < 10; count++) {
        await rig.runFor(0.06);
        isSeen ||= gpio.isDrivenLow(22);
      }
      return isSeen;
    };
    await rig.run(network.node(2).blink({ seconds: 1 }));
    expect(await redIsSeen()).toBe(true);
    await rig.runFor(1);
    expect(await redIsSeen()).toBe(false);
    await expect(network.node(2).blink({ seconds: 256 })).rejects.toThrow('0 to 255 seconds');

    network.nameNode(2, ' Truss <left> ');
    expect(() => network.nameNode(3, 'Truss <left>')).toThrow('already called');
    await rig.runFor(0.1);
    expect(rig.events.findLast((event) => event.kind === 'site').anchors[2]).toMatchObject({
      name: 'Truss <left>',
      parent: 0,
      hops: 1,
      isRoot: false,
    });
    const { anchorNames } = await rig.run(network.exportSite());
    expect(anchorNames).toEqual({ [rig.row(2).deviceId]: 'Truss <left>' });
  });

  it('that reports at its own low rate is not lost, until it really falls silent', async () => {
    const rig = await rigFor({ ...REPORTING, radio: { loss: 0 } }, { reportsBy: 'air' });
    await rig.runFor(0.5);
    await rig.run(rig.network.node(17).configure({ tagRateHz: 1 }));
    await rig.waitFor(1.5, () => rig.row(17).periodS);
    const fromS = rig.nowS();
    await rig.runFor(2.5);
    const lost = () => rig.events.filter((event) => event.kind === 'lost' && event.timeS > fromS);
    expect(lost()).toEqual([]);
    expect(rig.statistics({ fromS: fromS + 0.3 }).fixes).toBe(2);
    expect(rig.row(17)).toMatchObject({ periodS: 1, health: 'ok' });

    rig.apply('tag:0', 'power-off');
    await rig.waitFor(20, () => rig.row(17).health === 'silent' && lost().length > 0);
    expect(lost()).toMatchObject([{ reason: 'silent' }]);
    expect(rig.logs()).toContain(
      'Tag 17 is silent: it is out of reach of the other nodes, or switched off.',
    );
  });
});

it('imports a site file of version 2 whole, with its high addresses, names and numbers', async () => {
  const rig = await rigFor({ ...SMALL, anchors: [], tags: [] });
  const site = JSON.parse(readFileSync(fixture(2, 'site.json'), 'utf8'));
  await rig.run(rig.network.importSite(readSiteFile(fixture(2, 'site.json'))));
  expect(await rig.run(rig.network.exportSite())).toMatchObject(site);
  expect(rig.network.nodes.map(({ role, name }) => [role, name])).toEqual([
    ['master', 'Desk'],
    ['anchor', undefined],
    ['tag', undefined],
    ['anchor', 'Far door'],
    ['tag', 'Lead'],
  ]);
  expect(rig.network.highestRateHz).toBe(37.8);
  await expect(rig.run(rig.network.setPosition(96, [0, 0, 0]))).rejects.toThrow('is a tag');
});
