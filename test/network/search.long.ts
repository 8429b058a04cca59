import { describe, expect, it } from 'vitest';
import { HostStore } from '../../host/network/site/store.js';
import { SMALL } from '../support/rig.js';
import { scratchFolder } from '../support/scratch.js';
import { startUsb } from './usb.js';

const folder = scratchFolder();
const REPORTING = { ...SMALL, rateHz: 20, tags: [{ ...SMALL.tags[0], reports: true }] };
const TWO_TAGS = {
  ...SMALL,
  rateHz: 20,
  tags: [...SMALL.tags, { path: [[0, 5, 4, 1]] }],
} as typeof SMALL;

describe('a source that waits', () => {
  it('says once why a port fails, takes its board when it comes, and tells of the cable', async () => {
    const usb = await startUsb(REPORTING);
    const { source, fixes, logs } = await usb.openSource(['A'], { wait: true });
    const seen: boolean[] = [];
    source.onChange!(() => seen.push(source.cables![0]?.connected));
    await usb.pass(1.2);
    expect(source.network).toBeUndefined();
    expect(logs()).toEqual(['There is no port A. Plug. Still looking.']);

    usb.plug('master', 'A');
    await usb.simulation.run(source.ready);
    expect(fixes(await usb.pass(1)).length).toBeGreaterThan(6);
    const { network } = source;
    expect(logs()).toContain(`Found the master on A, board ${usb.idOf('master')}.`);
    usb.pull('A');
    await usb.pass(0.3);
    expect(logs().at(-1)).toBe('Lost the master on A; looking for it.');
    usb.plug('master', 'A');
    expect(fixes(await usb.pass(2)).length).toBeGreaterThan(6);
    expect(logs()).toContain('The master on A is back.');
    expect(source.network).toBe(network);
    expect(seen.slice(-3)).toEqual([true, false, true]);
  });

  it('follows a device id to another port, and leaves other boards alone', async () => {
    const usb = await startUsb(TWO_TAGS);
    usb.plug('tag:0', 'A');
    usb.plug('tag:1', 'B');
    const id = usb.idOf('tag:1');
    const { source, fixes } = await usb.openSource([id.toLowerCase()], { wait: true });
    await usb.pass(1);
    expect([...usb.open]).toEqual(['B']);
    const board = await source.board('B');
    usb.pull('B');
    usb.plug('tag:1', 'C');
    expect(fixes(await usb.pass(2)).length).toBeGreaterThan(6);
    expect(new Set(fixes().map((fix) => fix.tag))).toEqual(new Set([id]));
    expect(source.cables).toEqual([{ port: 'C', deviceId: id, role: 'tag', connected: true }]);
    expect(await source.board('C')).toBe(board);
    await source.close();
    expect([...usb.open]).toEqual([]);
  });

  it('takes on and lets go of boards with no gap for those that stay', async () => {
    const usb = await startUsb(TWO_TAGS);
    usb.plug('tag:0', 'A');
    usb.plug('tag:1', 'B');
    const [first, second] = [usb.idOf('tag:0'), usb.idOf('tag:1')];
    const { source, fixes } = await usb.openSource(['A'], { wait: true });
    const heard = async () => [...new Set(fixes(await usb.pass(2)).map(({ tag }) => tag))].sort();
    expect(await heard()).toEqual([first]);
    source.lookFor!(['auto']);
    expect(await heard()).toEqual([first, second].sort());
    source.lookFor!([first]);
    expect([await heard(), [...usb.open]]).toEqual([[first], ['A']]);
    const timesS = fixes().flatMap(({ tag, timeS }) => (tag === first ? timeS : []));
    expect(Math.max(...timesS.slice(1).map((timeS, i) => timeS - timesS[i]))).toBeLessThan(0.11);
    source.lookFor!(['B']);
    expect([await heard(), [...usb.open]]).toEqual([[second], ['B']]);
  });

  it('asks its tags for more TDoA values as soon as more are wanted', async () => {
    const usb = await startUsb(TWO_TAGS);
    usb.plug('tag:0', 'A');
    let wantedHz = 5;
    const { events } = await usb.openSource(['A'], { tdoa: () => wantedHz });
    const rateHz = async () => {
      const fromS = (await usb.pass(3)) - 0.5;
      return events.filter(({ kind, timeS }) => kind === 'tdoa' && timeS > fromS).length;
    };
    expect(await rateHz()).toBeLessThan(7);
    wantedHz = 20;
    expect(await rateHz()).toBeGreaterThan(17);
  });

  it('sorts out a master and a tag that come back on each other’s ports', async () => {
    const usb = await startUsb(TWO_TAGS);
    usb.plug('master', 'A');
    usb.plug('tag:0', 'B');
    const { source, fixes } = await usb.openSource(['A', 'B']);
    ['A', 'B'].forEach(usb.pull);
    usb.plug('master', 'B');
    usb.plug('tag:0', 'A');
    expect(fixes(await usb.pass(3)).length).toBeGreaterThan(6);
    expect(source.network!.master).toMatchObject({ portName: 'B', connected: true });
    expect(source.network!.nodes).toHaveLength(5);
  });

  it('gives each tag its number for good, in whatever order they come', async () => {
    const usb = await startUsb(TWO_TAGS);
    for (const order of [
      ['tag:1', 'tag:0'],
      ['tag:0', 'tag:1'],
    ]) {
      const store = new HostStore(folder);
      const { source, fixes } = await usb.openSource(['auto'], { wait: true, store });
      for (const node of order) {
        usb.plug(node, node);
        await usb.pass(1.1);
      }
      expect(Object.fromEntries(fixes().map((fix) => [fix.tag, fix.number]))).toEqual({
        [usb.idOf('tag:1')]: 1,
        [usb.idOf('tag:0')]: 2,
      });
      await source.close();
      await usb.pass(0.1);
      order.forEach(usb.pull);
    }
  });
});

describe('a source that does not wait', () => {
  it('names what is missing, and closes what it had opened', async () => {
    const usb = await startUsb({ ...SMALL, anchors: [], tags: [] });
    await expect(usb.openSource(['auto'])).rejects.toThrow('No board is attached.');
    usb.plug('master', 'A');
    await expect(usb.openSource(['A', '0badf00d'])).rejects.toThrow('Board 0BADF00D is not');
    await expect(usb.openSource(['A', 'B'])).rejects.toThrow('There is no port B.');
    expect([...usb.open]).toEqual([]);
    usb.open.add('A');
    await expect(usb.openSource(['auto'])).rejects.toMatchObject({
      remedy: expect.stringContaining('A is in use.'),
    });
  });
});
