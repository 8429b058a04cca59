import { afterEach, describe, expect, it } from 'vitest';
import type { FeedEvent } from '../../host/base/feed.js';
import {
  identifyBoard,
  openBoard,
  parseScenario,
  Simulation,
  type Port,
} from '../../host/index.js';
import { HostStore } from '../../host/network/site/store.js';
import { openPortSource } from '../../host/sources/port-source.js';
import { decodeBoardLine, encodeBoardLine } from '../../shared/serial-line.js';
import { SMALL, startRig } from '../support/rig.js';

let simulation: Simulation;
afterEach(() => simulation?.close());

async function loneMaster() {
  simulation = await Simulation.create(parseScenario({ ...SMALL, anchors: [], tags: [] }));
  return simulation.port('master');
}

async function open(port: Port) {
  const board = await simulation.run(openBoard(port, simulation.clock));
  const logs: string[] = [];
  board.onLog(({ text }) => logs.push(text));
  return { board, logs };
}

describe('a board on a cable', () => {
  it('goes to the fast rate, and back when it is closed', async () => {
    const { board } = await open(await loneMaster());
    expect(board.identity).toMatchObject({ role: 'master', address: 0, keyed: false });
    expect(board.baud).toBe(460800);
    await simulation.runFor(5);
    expect(board.connected).toBe(true);
    await board.close();
    await expect(board.status()).rejects.toMatchObject({ code: 'disconnected' });
    await simulation.runFor(0.1);
    const again = identifyBoard(simulation.port('master'), simulation.clock, { timeoutS: 0.05 });
    expect((await simulation.run(again)).bootId).toBe(board.identity.bootId);
  });

  it('is found when an earlier host has left it at the fast rate', async () => {
    const port = await loneMaster();
    await open(port);
    await port.close();
    const startS = simulation.clock.nowS();
    const { board } = await open(simulation.port('master'));
    expect(board.baud).toBe(460800);
    expect(simulation.clock.nowS() - startS).toBeLessThan(2);
  });

  it('stays at the boot rate if the fast one does not work', async () => {
    const port = await loneMaster();
    let fastTries = 0;
    const setBaud = (baud: number) => void (baud > 115200 && fastTries++);
    const { board, logs } = await open({ ...port, setBaud });
    expect(logs).toEqual([expect.stringContaining('does not work at 460800')]);
    const triesBefore = fastTries;
    await simulation.runFor(4);
    expect((await simulation.run(board.status())).state).toBe('running');
    expect([board.baud, fastTries]).toEqual([115200, triesBefore]);
  });

  it.each([
    ['unplug', 'plug', 'The master is back.'],
    ['power-off', 'power-on', 'The master is back, after a restart.'],
  ] as const)('carries a command across %s and %s', async (off, on, news) => {
    const { board, logs } = await open(await loneMaster());
    simulation.apply({ node: 'master', do: off });
    simulation.clock.after(1.5, () => simulation.apply({ node: 'master', do: on }));
    await simulation.run(board.configure({ preambleCode: 11 }));
    expect((await simulation.run(board.settings())).preambleCode).toBe(11);
    expect(logs).toEqual(['Lost the master; looking for it.', news]);
    expect(board.baud).toBe(460800);
  });

  it('is not called lost when it is told to reset', async () => {
    const { board, logs } = await open(await loneMaster());
    await simulation.run(board.reset());
    expect(logs).toEqual(['The master is back, after a restart.']);
  });

  it.each([
    [false, [expect.stringContaining('gives no positions')]],
    [true, []],
  ])('warns of an anchor unless anchors are wanted: %s', async (anchors, warnings) => {
    simulation = await Simulation.create(parseScenario({ ...SMALL, tags: [] }));
    const options = { store: new HostStore(), anchors };
    const ports = [simulation.port('anchor:0')];
    const source = await simulation.run(openPortSource(ports, simulation.clock, options));
    const texts: string[] = [];
    source.feed.subscribe((event) => void (event.kind === 'log' && texts.push(event.text)));
    expect(texts).toEqual(warnings);
  });

  it('times out with its name, and can be cancelled', async () => {
    const { board } = await open(await loneMaster());
    simulation.apply({ node: 'master', do: 'power-off' });
    await expect(simulation.run(board.status())).rejects.toThrow('The master did not answer');
    const controller = new AbortController();
    simulation.clock.after(0.2, () => controller.abort());
    const calls = [1, 2, 3, 4].map(() =>
      board.status({ signal: controller.signal }).catch((e) => e.code),
    );
    expect(await simulation.run(Promise.all(calls), 0.3)).toEqual(new Array(4).fill('cancelled'));
  });

  it('is identified, but refused, if it speaks another version', async () => {
    const port = await loneMaster();
    let text = '';
    const onData: Port['onData'] = (listener) =>
      port.onData((bytes) => {
        const lines = (text + Buffer.from(bytes).toString('latin1')).split('\n');
        text = lines.pop()!;
        for (const line of lines) {
          const message = decodeBoardLine(line.split('~')[1] ?? '');
          if (typeof message === 'string' || message.kind !== 'identity') continue;
          listener(Buffer.from(encodeBoardLine({ ...message, code: 2, firmware: 20304 })));
        }
      });
    const identity = await simulation.run(identifyBoard({ ...port, onData }, simulation.clock));
    expect(identity).toMatchObject({ serialVersion: 2, firmware: '2.3.4' });
    await expect(open({ ...port, onData })).rejects.toMatchObject({
      code: 'firmware',
      message: expect.stringContaining('serial protocol 2'),
    });
  });

  it("passes the console's text on without its escapes", async () => {
    const port = await loneMaster();
    let inject = (_: Uint8Array) => {};
    const { logs } = await open({
      ...port,
      onData: (listener) => port.onData((inject = listener)),
    });
    inject(Buffer.from('\nhello \x1b]0;title\x07\r\n'));
    expect(logs).toEqual(['master: hello \\x1b]0;title\\x07']);
  });
});

describe('a feed from cables', () => {
  it('goes on under serial loss, and tells it from radio loss', async () => {
    const rig = await startRig({ ...SMALL, serial: { loss: 0.005 } });
    simulation = rig.simulation;
    await rig.run(rig.network.setParameters({ iterations: 5, method: 'paper' }));
    await rig.runFor(4);
    await rig.run(rig.network.refresh());
    expect(rig.network.parameters).toMatchObject({ iterations: 5, method: 'paper' });
    const tag = await rig.board('tag:0');
    expect(tag.serialCounts.damaged).toBeGreaterThan(10);
    expect(rig.logs()).toContainEqual(expect.stringMatching(/^Serial loss.*tag:0/));
    expect(rig.statistics().rateHz).toBeGreaterThan(27);
    expect(rig.statistics().longestGapS).toBeLessThan(0.5);
  });

  it('learns the site from a tag alone, and names the tag', async () => {
    const rig = await startRig(
      { ...SMALL, tags: [{ ...SMALL.tags[0], reports: true }] },
      { reportsBy: 'air' },
    );
    simulation = rig.simulation;
    await (await rig.board('tag:0')).close();
    const ports = [simulation.port('tag:0')];
    const source = await rig.run(
      openPortSource(ports, simulation.clock, { store: new HostStore(), tdoa: 10 }),
    );
    const events: FeedEvent[] = [];
    source.feed.subscribe((event) => events.push(event));
    const { deviceId } = (await source.board('tag:0')).identity;
    source.nameTag(deviceId, 'Ada');
    await rig.runFor(3);
    expect(source.network).toBeUndefined();
    expect(events.findLast((event) => event.kind === 'site')!.anchors).toEqual(
      [SMALL.master, ...SMALL.anchors].map(({ position }, address) => ({ address, position })),
    );
    expect(events.findLast((event) => event.kind === 'fix')).toMatchObject({
      tag: deviceId,
      name: 'Ada',
    });
    const rounds = events
      .filter((event) => event.kind === 'tdoa')
      .filter((e) => e.timeS > rig.nowS() - 1);
    expect(rounds.length).toBeGreaterThanOrEqual(9);
    expect(rounds.length).toBeLessThanOrEqual(11);
    // From the tag at 3, 2, 1.5: 2.06 m to the master and 3.80 m to anchor 1.
    const { arrivals } = rounds.find((round) => round.arrivals.length === 5)!;
    expect(Math.abs(arrivals[1].differenceM - 1.74)).toBeLessThan(0.25);
  });

  it('gives a tag that is seen both ways once, and keeps it when its cable is pulled', async () => {
    const rig = await startRig(
      { ...SMALL, tags: [{ ...SMALL.tags[0], reports: true }] },
      { reportsBy: 'both' },
    );
    simulation = rig.simulation;
    await rig.runFor(2);
    const pulledS = rig.nowS();
    simulation.apply({ node: 'tag:0', do: 'unplug' });
    await rig.runFor(1.5);
    for (const window of [{ fromS: pulledS - 1, toS: pulledS }, { fromS: pulledS + 0.3 }]) {
      expect(rig.statistics(window).rateHz).toBeGreaterThan(33);
      expect(rig.statistics(window).rateHz).toBeLessThan(41);
    }
    const lost = () => rig.events.filter((event) => event.kind === 'lost' && event.timeS > pulledS);
    expect(lost()).toEqual([]);
    simulation.apply({ node: 'tag:0', do: 'power-off' });
    await rig.runFor(1);
    expect(lost()).toMatchObject([{ tag: '0', reason: 'silent' }]);
  });
});
