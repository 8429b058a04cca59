import { describe, expect, it } from 'vitest';
import { HostStore } from '../../host/network/site/store.js';
import { FixClock } from '../../host/sources/fix-clock.js';
import { ReportFilter } from '../../host/sources/reports.js';
import type { FixMessage } from '../../shared/fix.js';
import { FixStatus } from '../../shared/protocol.js';
import { SMALL } from '../support/rig.js';
import { scratchFolder } from '../support/scratch.js';
import { startUsb } from './usb.js';

const folder = scratchFolder();
const SITE = {
  ...SMALL,
  radio: { loss: 0 },
  anchors: [...SMALL.anchors, { position: [4, 0, 0.3] as [number, number, number] }],
  tags: [{ ...SMALL.tags[0], reports: true }],
};

const gapsOf = (fixes: { timeS: number }[]) =>
  fixes.slice(1).map(({ timeS }, i) => timeS - fixes[i].timeS);

describe('a gateway beside the master', () => {
  it('carries the feed, each fix once, through the loss of either cable and of the master', async () => {
    const usb = await startUsb(SITE);
    const { simulation } = usb;
    usb.plug('master', 'M');
    usb.plug('anchor:1', 'G');
    const { source, fixes, events, logs } = await usb.openSource(['M', 'G']);
    const network = source.network!;
    const fromS = await usb.pass(1);
    expect(network.nodes.filter((node) => node.cabled).map((node) => node.address)).toEqual([0, 2]);

    const anchor = network.node(2);
    usb.pull('G');
    expect(await simulation.run(anchor.identify())).toMatchObject({ address: 2 });
    usb.plug('anchor:1', 'G');
    await usb.pass(1.5);
    usb.pull('M');
    await usb.pass(1);
    expect(await simulation.run(anchor.identify())).toMatchObject({ address: 2 });
    expect(network.nodes[0]).toMatchObject({ health: 'ok', isRoot: true, cabled: false });

    simulation.apply({ node: 'master', do: 'power-off' });
    await usb.pass(1.5);
    const site = events.findLast((event) => event.kind === 'site')!;
    const root = site.anchors.find((node) => node.isRoot)!;
    expect(site.anchors[0]).toMatchObject({ health: 'silent', isRoot: false });
    expect(logs()).toContainEqual(expect.stringContaining(`anchor ${root.address} keeps the time`));
    simulation.apply({ node: 'master', do: 'power-on' });
    usb.plug('master', 'M');
    await usb.pass(4);
    expect(network.nodes[0]).toMatchObject({ health: 'ok', isRoot: true, cabled: true });

    const gapsS = gapsOf(fixes(fromS));
    // A fix that came twice would leave less than half of a round's 25 ms.
    expect(Math.min(...gapsS)).toBeGreaterThan(0.0125);
    expect(Math.max(...gapsS)).toBeLessThan(0.11);
    expect(fixes().at(-1)!.timeS).toBeGreaterThan(simulation.clock.nowS() - 0.1);
    expect(events.filter((event) => event.kind === 'lost')).toEqual([]);
  });

  it('alone, knows tags as the master last listed them, and else by address', async () => {
    const usb = await startUsb(SITE);
    usb.plug('master', 'M');
    usb.plug('anchor:1', 'G');
    const stranger = await usb.openSource(['G']);
    await usb.pass(4.5);
    expect(stranger.fixes().at(-1)).toMatchObject({ tag: '17' });
    expect(stranger.fixes().at(-1)).not.toHaveProperty('number');
    expect(stranger.logs()).toEqual([
      expect.stringContaining('but those of reporting tags'),
      expect.stringContaining('go by their addresses'),
    ]);
    expect(stranger.events.findLast((event) => event.kind === 'site')!.anchors).toHaveLength(6);
    await stranger.source.close();

    await (await usb.openSource(['M'], { store: new HostStore(folder) })).source.close();
    const { fixes } = await usb.openSource(['G'], { store: new HostStore(folder) });
    await usb.pass(0.5);
    expect(fixes()[0]).toMatchObject({ tag: usb.idOf('tag:0'), number: 1 });
  });
});

describe('reports by several routes', () => {
  it('pass once each, and never behind a newer one, across the wrap of the clock', () => {
    const filter = new ReportFilter();
    const isNew = (address: number, masterTimeS: number, nowS: number) =>
      filter.isNew({ address, masterTimeS, status: FixStatus.ok } as FixMessage, nowS);
    expect([isNew(17, 17.19, 0), isNew(17, 17.19, 0.01), isNew(18, 17.19, 0.01)]).toEqual([
      true,
      false,
      true,
    ]);
    expect([isNew(17, 0.01, 0.02), isNew(17, 17.2, 0.3)]).toEqual([true, false]);
    // The network has started afresh, with its clock just behind the old one.
    expect(isNew(17, 17.1, 3)).toBe(true);
  });

  it('keep their own time, however long relays have held them', () => {
    const clock = new FixClock();
    expect(clock.takeRelayed(5, 100)).toBe(100);
    for (let step = 1; step <= 30; step++) {
      expect(clock.takeRelayed(4.6 + step / 10, 100 + step / 10)).toBeCloseTo(99.6 + step / 10, 2);
    }
    expect(clock.takeRelayed(14, 104)).toBe(104);
  });
});
