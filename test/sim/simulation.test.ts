import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sleep } from '../../host/base/clock.js';
import { Random } from '../../host/base/random.js';
import { Scheduler } from '../../host/base/scheduler.js';
import { parseScenario, readScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';
import { scratchFolder } from '../support/scratch.js';
import { bareRadios } from './bare-radio.js';

const folder = scratchFolder();
const ROOM = { master: { position: [4, 3, 3] }, anchors: [{ position: [0, 0, 0.3] }] };
const empty = async () => (await bareRadios([[0, 0, 0]])).simulation;

describe('scenario files', () => {
  const read = (text) => {
    writeFileSync(join(folder, 'room.json'), text);
    return readScenario(join(folder, 'room.json'));
  };

  test('need only a master and anchors, and may have more keys', async () => {
    expect(await read(JSON.stringify({ ...ROOM, comment: 'Studio 2' }))).toMatchObject({
      rateHz: 100,
      tags: [],
      radio: { timestampNoisePs: 115, clockPpm: 20, loss: 0.01, lateShare: 0, lateMeanM: 1 },
    });
  });

  test.each([
    ['"radio": {"loss": 15}', /radio\.loss/],
    ['"tags": [{"path": [[5, 0, 0, 0], [1, 0, 0, 0]]}]', /time goes backwards/],
    ['"tags": [{"path": [[0, 0, 0]]}]', /tags\[0\]\.path\[0\]/],
    ['"events": [{"at": 1, "node": "anchor:1", "do": "power-off"}]', /no node "anchor:1"/],
    ['"events": [{"at": 1, "node": "master", "do": "explode"}]', /power-off/],
  ])('with %s are refused with the line and the cause', async (entry, cause) => {
    const error = await read(`${JSON.stringify(ROOM).slice(0, -1)},\n\n${entry}}`).catch(
      (caught) => caught,
    );
    expect(error.code).toBe('bad-input');
    expect(error.message).toMatch(/room\.json.{1,7}3/);
    expect(error.message).toMatch(cause);
  });
});

describe('the truth', () => {
  test('follows paths, loops, bumps and moves, and remembers the past', async () => {
    const path = [
      [1, 0, 0, 1],
      [3, 4, 0, 1],
    ];
    const events = [
      { at: 2, node: 'anchor:0', do: 'bump', by: [1, 0, 0] },
      { at: 4, node: 'anchor:0', do: 'move', position: [7, 7, 2] },
    ];
    const board = () => ({ powerOn() {}, powerOff() {}, statistics: () => ({}), close() {} });
    const simulation = await Simulation.create(
      parseScenario({ ...ROOM, tags: [{ path }, { path, loop: true }], events }),
      { board },
    );
    await simulation.runFor(5);
    const xs = (name) => [0, 1.5, 2.5, 5].map((timeS) => simulation.truth(name, timeS)[0]);
    expect([xs('tag:0'), xs('tag:1'), xs('anchor:0')]).toEqual([
      [0, 1, 3, 4],
      [0, 1, 3, 2],
      [0, 0, 1, 7],
    ]);
  });
});

describe('virtual time', () => {
  test('timers fire in order however they are moved and cancelled', () => {
    const [scheduler, random] = [new Scheduler(), new Random(1)];
    const fired: number[] = [];
    const timers = Array.from({ length: 200 }, () =>
      scheduler.timer(() => fired.push(scheduler.nowS)),
    );
    for (let i = 0; i < 2000; i++)
      timers[(random.bits() >>> 0) % 200].set(random.chance(0.2) ? Infinity : random.uniform());
    const expected = timers.map(({ atS }) => atS).filter(Number.isFinite);
    scheduler.runUntil(1);
    expect(fired).toEqual(expected.sort((a, b) => a - b));
  });

  test('stands still while host code has work to do, and stops when the promise settles', async () => {
    const simulation = await empty();
    const job = async () => {
      await sleep(simulation.clock, 2);
      for (let i = 0; i < 100; i++) await Promise.resolve();
      await sleep(simulation.clock, 3);
      return simulation.clock.nowS();
    };
    expect(await simulation.run(job())).toBe(5);
    expect(simulation.clock.nowS()).toBe(5);
  });

  test('runs may overlap, and each ends at its own time', async () => {
    const simulation = await empty();
    expect(
      await Promise.all(
        [3, 1].map((seconds) => simulation.runFor(seconds).then(simulation.clock.nowS)),
      ),
    ).toEqual([3, 1]);
  });

  test('a promise that never settles, and a callback that throws, end the run', async () => {
    const simulation = await empty();
    await expect(simulation.run(new Promise(() => {}), 10)).rejects.toMatchObject({
      code: 'timeout',
    });
    simulation.clock.after(1, () => expect.fail('from a callback'));
    await expect(simulation.runFor(5)).rejects.toThrow('from a callback');
  });

  test('a paced run is never ahead of real time, and a free one lets real timers fire', async () => {
    const simulation = await empty();
    const startMs = performance.now();
    const paced = simulation.start({ speed: 10 });
    await sleep(simulation.clock, 0.5);
    paced.stop();
    await paced.ended;
    expect(simulation.clock.nowS()).toBeLessThanOrEqual((performance.now() - startMs) / 100);
    const free = simulation.start({ speed: Infinity });
    setTimeout(() => simulation.close(), 1);
    await free.ended;
  });
});

describe('the shipped firmware', () => {
  async function digest(seed, pieces) {
    const simulation = await Simulation.create(
      parseScenario({ ...ROOM, strangers: [{ position: [9, 9, 1] }] }),
      { seed },
    );
    const hash = createHash('sha256');
    simulation.onFrame((frame) =>
      hash.update(`${frame.sender.name} ${frame.startS}`).update(frame.bytes),
    );
    for (let i = 0; i < pieces; i++) await simulation.runFor(2 / pieces);
    expect(simulation.statistics()['anchor:0'].radio.sent).toBeGreaterThan(0);
    return hash.digest('hex');
  }

  test('gives the same run for the same seed, however it is driven', async () => {
    const first = await digest(1, 1);
    expect(await digest(1, 8)).toBe(first);
    expect(await digest(2, 1)).not.toBe(first);
  });
});
