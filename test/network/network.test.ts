import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { registerSim } from '../../host/cli/sim.js';
import { openSource, type NetworkEvent } from '../../host/index.js';
import { SLOW, SMALL, startRig, type Rig } from '../support/rig.js';

let rig: Rig;
afterEach(() => rig?.close());

const bootsOf = (name: string) => rig.simulation.statistics()[name].board.boots;

describe('a network', () => {
  it('has its table, and answers for each node over the air', async () => {
    rig = await startRig(SMALL);
    const { network } = rig;
    expect(network.nodes.map(({ address, position }) => [address, position])).toEqual(
      [SMALL.master, ...SMALL.anchors].map(({ position }, address) => [address, position]),
    );
    const status = await rig.run(network.node(3).status());
    expect(status).toMatchObject({ deviceId: network.nodes[3].deviceId, position: [8, 6, 0.3] });
    expect(status.volts).toBeCloseTo(3.3, 1);
    const load = await rig.run(network.node(3).load());
    expect(load.changes.framesSent / load.intervalS).toBeGreaterThan(35);
    expect(load.changes.framesSent / load.intervalS).toBeLessThan(45);
    expect(load.scriptShare).toBeGreaterThan(0);
    expect(load.counters.variablesUsed).toBeLessThan(load.counters.variablesTotal);
    expect(() => network.node(9)).toThrow('No node has the address 9');
  });

  it('changes its rate while it runs, refuses wrong values whole, stops and starts', async () => {
    rig = await startRig(SMALL);
    const { network } = rig;
    const before = network.parameters;
    await expect(rig.run(network.setParameters({ damping: 1, iterations: 21 }))).rejects.toThrow(
      '1 to 20',
    );
    await expect(rig.run(network.setParameters({ anchorSlots: 9, rateHz: 300 }))).rejects.toThrow(
      'the highest possible rate is 250 Hz',
    );
    await expect(rig.run(network.setPosition(1, [0, NaN, 0]))).rejects.toThrow('-1000 to 1000 m');
    await rig.run(network.refresh());
    expect(network.parameters).toEqual(before);
    expect(network.nodes[1].position).toEqual([0, 0, 0.3]);

    // In the order given, the longer slots would not fit the present rate.
    await rig.run(network.setParameters({ anchorSlots: 16, slotUs: 1000 }));
    await rig.run(network.setParameters({ rateHz: 80, slotUs: 2000, anchorSlots: 0 }));
    expect(network.highestRateHz).toBe(100);
    await rig.runFor(1.5);
    expect(rig.statistics({ fromS: rig.nowS() - 1 }).rateHz).toBeGreaterThan(72);
    await rig.run(network.stop());
    await rig.runFor(0.6);
    expect(rig.statistics({ fromS: rig.nowS() - 0.5 }).fixes).toBe(0);
    expect(rig.events.findLast((event) => event.kind === 'site')).toMatchObject({
      running: false,
      rateHz: 80,
    });
    await rig.run(network.start());
    await rig.runFor(0.5);
    expect(rig.statistics({ fromS: rig.nowS() - 0.5 }).fixes).toBeGreaterThan(20);
  });

  it('tells of a silent anchor, names it in time-outs, and forgets it', async () => {
    rig = await startRig({ ...SMALL, tags: [] });
    const { network } = rig;
    const events: NetworkEvent[] = [];
    network.subscribe((event) => event.kind === 'health' && events.push(event));
    rig.simulation.apply({ node: 'anchor:1', do: 'power-off' });
    await expect(rig.run(network.node(2).status())).rejects.toThrow('Anchor 2 did not answer');
    await expect(rig.run(network.setRadio({ networkId: 7 }))).rejects.toThrow(
      'Anchor 2 did not answer',
    );
    expect((await rig.run(network.node(1).settings())).networkId).not.toBe(7);
    expect(events).toContainEqual({
      kind: 'health',
      before: 'ok',
      node: expect.objectContaining({ address: 2, health: 'silent' }),
    });
    expect(rig.logs()).toContainEqual(expect.stringContaining('Anchor 2 is silent'));
    await expect(rig.run(network.resetAnchors())).rejects.toThrow(/^Anchor 2 did not answer/);
    expect(['anchor:0', 'anchor:2', 'anchor:3', 'master'].map(bootsOf)).toEqual([2, 2, 2, 1]);
    await rig.run(network.forget(2));
    expect(network.nodes.map(({ address }) => address)).toEqual([0, 1, 3, 4]);
  });

  it('moves to another network id and preamble code, and leaves a listening tag behind', async () => {
    rig = await startRig(SMALL);
    const radio = { networkId: 77, preambleCode: 11 };
    await rig.run(rig.network.setRadio(radio));
    expect(await rig.run(rig.network.node(4).identify())).toMatchObject({
      networkId: 77,
      address: 4,
    });
    await rig.runFor(1);
    expect(rig.statistics({ fromS: rig.nowS() - 1 }).fixes).toBe(0);
    const tag = await rig.board('tag:0');
    await rig.run(tag.configure(radio).then(() => tag.reset()));
    await rig.runFor(1);
    expect(rig.statistics({ fromS: rig.nowS() - 0.5 }).fixes).toBeGreaterThan(15);
  });

  it('warns of boards without its key', async () => {
    rig = await startRig({ ...SMALL, anchors: SMALL.anchors.slice(0, 2), tags: [] });
    const anchor = await rig.board('anchor:0');
    for (const board of [rig.network.master, anchor]) await rig.run(board.setKey('correct horse'));
    await rig.run(rig.network.master.reset());
    await rig.runFor(7);
    expect(rig.logs()).toContainEqual(expect.stringContaining('bad signatures'));
    expect(await rig.run(rig.network.node(1).identify())).toMatchObject({ keyed: true });
    expect(rig.network.nodes[2].health).toBe('silent');
  });

  it('warns of another master, unless that has another id', async () => {
    const other = {
      rateHz: 43,
      master: { position: [12, 3, 2] as [number, number, number] },
      anchors: [],
    };
    for (const networkId of [undefined, 9]) {
      rig = await startRig({
        ...SMALL,
        anchors: [],
        tags: [],
        networks: [{ ...other, networkId }],
      });
      await rig.runFor(7);
      const late = rig.events.filter(
        (event) => event.kind === 'log' && event.text.includes('another master'),
      );
      expect(late).toHaveLength(networkId ? 0 : 1);
      await rig.close();
    }
  });

  it('warns of heavy collisions', async () => {
    rig = await startRig({
      ...SMALL,
      tags: [],
      strangers: [{ position: [4, 2, 2], framesPerS: 1500 }],
    });
    await rig.runFor(7.5 - rig.nowS());
    expect(rig.logs()).toContainEqual(
      expect.stringMatching(/loses \d+ % of its frames to collisions/),
    );
  });
});

describe('commissioning', () => {
  it('gives a first fix within 3 s of a cold start with 16 anchors', async () => {
    const anchors = Array.from({ length: 16 }, (_, i) => {
      const [x, y] = [4 + 4 * Math.cos(0.39 * i), 3 + 3 * Math.sin(0.39 * i)];
      return { position: [x, y, i % 2 ? 3 : 0.3] as [number, number, number] };
    });
    rig = await startRig({ ...SMALL, anchors });
    expect(rig.fixes[0].arrivalS).toBeLessThan(3);
    expect(rig.network.nodes.map(({ health }) => health)).toEqual(new Array(17).fill('ok'));
  });

  it('survives a power cut in its midst and a tag that comes late', async () => {
    rig = await startRig({
      ...SMALL,
      radio: { loss: 0.1 },
      tags: [{ ...SMALL.tags[0], powered: false }],
      events: [
        { at: 1.2, node: 'master', do: 'power-off' },
        { at: 2, node: 'master', do: 'power-on' },
        { at: 5, node: 'tag:0', do: 'power-on' },
      ],
    });
    await rig.runFor(8 - rig.nowS());
    expect(rig.network.nodes.map(({ health }) => health)).toEqual(new Array(5).fill('ok'));
    expect(rig.statistics().firstS).toBeLessThan(7);
  });

  it('times slow rounds across a restart of the master, and does not call them lost', async () => {
    rig = await startRig({ ...SLOW, radio: { loss: 0 } });
    await rig.runFor(4);
    expect(
      rig.events.filter((event) => event.kind === 'lost' && event.reason === 'silent'),
    ).toEqual([]);
    await rig.run(rig.network.master.reset());
    await rig.runFor(3);
    expect(rig.statistics({ fromS: rig.nowS() - 2.5 }).fixes).toBeGreaterThanOrEqual(2);
    for (const { timeS, arrivalS } of rig.fixes) expect(arrivalS - timeS).toBeLessThan(0.03);
  });
});

describe('a scenario file', () => {
  function fileOf(scenario: object) {
    const folder = mkdtempSync(join(tmpdir(), 'uwb-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, 'scenario.json'), JSON.stringify(scenario));
    return join(folder, 'scenario.json');
  }

  async function sim(scenario: object, ...args: string[]) {
    const [out, err] = [process.stdout, process.stderr].map((stream) =>
      vi.spyOn(stream, 'write').mockReturnValue(true),
    );
    const program = new Command();
    registerSim(program);
    try {
      await program.parseAsync(['sim', fileOf(scenario), ...args], { from: 'user' });
      return out.mock.calls.map(([text]) => text).join('');
    } finally {
      for (const spy of [out, err]) spy.mockRestore();
    }
  }

  it("gives uwb sim's CSV: each tag's fixes, in order, at the times that they describe", async () => {
    const tags = [
      ...SMALL.tags,
      {
        path: [
          [0, 1, 3, 1],
          [3, 7, 3, 1],
        ],
      },
    ];
    const [header, ...lines] = (await sim({ ...SMALL, tags }, '--seconds', '3', '--csv'))
      .trimEnd()
      .split('\n');
    expect(header).toMatch(/^t,tag,x,y,z\b/);
    const rows = lines.map((line) => line.split(',').map(Number));
    const timesS = rows.map(([t]) => t);
    expect(timesS).toEqual(timesS.toSorted((a, b) => a - b));
    expect(timesS.at(-1)).toBeCloseTo(2.97, 1);
    const leadsM = rows.filter(([t, tag]) => tag === 1 && t > 2).map(([t, , x]) => x - (1 + 2 * t));
    expect(leadsM.length).toBeGreaterThan(35);
    expect(Math.abs(leadsM.reduce((sum, leadM) => sum + leadM) / leadsM.length)).toBeLessThan(0.06);
  });

  it('says what to change when a tag gets no fix', async () => {
    const anchors = SMALL.anchors.slice(0, 2);
    expect(await sim({ ...SMALL, anchors }, '--seconds', '2.5')).toContain('Add anchors.');
  });

  it('is refused at once if its rate is impossible', async () => {
    await expect(sim({ ...SMALL, rateHz: 501 }, '--csv')).rejects.toThrow('rate is 500 Hz');
  });

  it('is one source among others', async () => {
    await expect(openSource({})).rejects.toThrow('No source');
    await expect(openSource({ sim: 'a', port: ['b'] })).rejects.toThrow('--port and --sim');
    const source = await openSource({ sim: fileOf({ ...SMALL, tags: [] }) }, { stepped: true });
    await source.run(source.ready);
    expect(source.network!.running).toBe(true);
    await source.close();
    await expect(source.feed.ended).resolves.toBeUndefined();
  });
});
