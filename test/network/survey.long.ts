import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, describe, expect, it, onTestFinished } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { openNetwork, type Progress } from '../../host/index.js';
import { rootMeanSquare } from '../../host/maths/survey/model.js';
import {
  calibrateByTape,
  SMALL,
  startRig,
  STUDIO,
  taped,
  truthOf,
  unplaced,
  type Rig,
} from '../support/rig.js';

let rig: Rig;
afterEach(() => rig?.close());

const positions = () => rig.network.nodes.map(({ position }) => position);

describe('ranging', () => {
  it('is true under loss and reflections, and costs the tag no round', async () => {
    const radio = { loss: 0.15, lateShare: 0.08, lateMeanM: 1.5, antennaSigmaM: 0 };
    rig = await startRig({ ...SMALL, radio });
    const tag = await rig.board('tag:0');
    // Rounds are counted from when the tag has found the network.
    await rig.runFor(1);
    const [load, ranges] = await rig.run(
      Promise.all([
        tag.load({ intervalS: 3 }),
        Promise.all([rig.network.range(0, 2), rig.network.range(4, 1)]),
      ]),
    );
    for (const { a, b, distanceM } of ranges) {
      expect(Math.abs(distanceM - taped(rig, a, b).distanceM)).toBeLessThan(0.04);
    }
    expect(ranges[0].rejected + ranges[1].rejected).toBeGreaterThan(0);
    expect((load.changes.fixes + load.changes.roundsWithoutFix) / load.intervalS).toBeGreaterThan(
      38,
    );
  });

  it('works in a stopped network at 300 Hz, and refuses what it cannot do', async () => {
    rig = await startRig({
      ...unplaced(SMALL),
      rateHz: 300,
      tags: [],
      radio: { antennaSigmaM: 0 },
    });
    const { network } = rig;
    await rig.run(network.stop());
    expect(Math.abs((await rig.run(network.range(1, 3))).distanceM - 10)).toBeLessThan(0.04);
    expect((await rig.run(network.range(0, 3, { samples: 1 }))).used).toBe(1);
    await expect(network.range(1, 1)).rejects.toThrow('two nodes');
    await expect(network.range(1, 2, { samples: 0 })).rejects.toThrow('1 to 500');
    await expect(network.calibrate([0, 1, 2])).rejects.toThrow('The master has no position');
    const inFeet = [taped(rig, 0, 1), taped(rig, 0, 2), taped(rig, 1, 2)].map((d) => ({
      ...d,
      distanceM: d.distanceM * 3.28,
    }));
    await expect(
      rig.run(network.calibrate([0, 1, 2], { distances: inFeet, samples: 3 })),
    ).rejects.toThrow('No antenna delays');
    expect(network.nodes.map(({ delayM }) => delayM)).toEqual([0, 0, 0, 0, 0]);
  });
});

describe('self-survey', () => {
  it('places eight unknown anchors with delays up to 30 cm wrong to 5 cm within 60 s', async () => {
    rig = await startRig({ ...unplaced(STUDIO), radio: { antennaErrorM: 0.3 } });
    const { network } = rig;
    expect(Math.max(...(await calibrateByTape(rig)).map(Math.abs))).toBeGreaterThan(0.1);

    const progress: Progress[] = [];
    const frame = { origin: '1', xAxis: '6', left: '8', up: '0', level: ['1', '3', '6', '8'] };
    const proposal = await rig.run(network.survey({ frame, onProgress: (p) => progress.push(p) }));
    expect(proposal.durationS).toBeLessThan(60);
    expect(progress.at(-1)).toMatchObject({ done: 36, total: 36 });
    expect(positions()).toEqual(new Array(9).fill(undefined));

    await rig.run(network.applySurvey(JSON.parse(JSON.stringify(proposal))));
    // The origin, anchor 1, stands 0.3 m above the floor.
    const raised = ([x, y, z]: readonly number[]) => [x, y, z + 0.3] as const;
    const errorsM = network.nodes.map(({ address, position }) =>
      distance(raised(position!), truthOf(rig, address)),
    );
    expect(rootMeanSquare(errorsM)).toBeLessThan(0.05);
    await rig.runFor(1.5);
    const fixes = rig.fixes.filter((fix) => fix.timeS > rig.nowS() - 1);
    expect(fixes.length).toBeGreaterThan(90);
    expect(
      rootMeanSquare(fixes.map((fix) => distance(raised(fix.position), fix.truth))),
    ).toBeLessThan(0.1);
  });

  it('does a rectangle and the master, and a later process restores what was there', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'uwb-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const corners = [
      [0, 0],
      [7, 0],
      [7, 5],
      [0, 5],
    ];
    rig = await startRig({
      rateHz: 100,
      master: { position: [2, 3, 0.5], known: false },
      anchors: corners.map(([x, y]) => ({ position: [x, y, 2.5], known: false })),
    });
    const network = await rig.run(openNetwork(rig.network.master, { folder }));
    await expect(network.restorePositions()).rejects.toThrow('no earlier positions');
    await rig.run(network.applySurvey(await rig.run(network.surveyRectangle({ heightM: 2.5 }))));
    const before = positions();
    const located = await rig.run(network.locate(0));
    for (let repeat = 0; repeat < 2; repeat++) await rig.run(network.applySurvey(located));
    for (const { address, position } of network.nodes) {
      expect(distance(position!, truthOf(rig, address))).toBeLessThan(0.12);
    }
    network.close();

    const later = await rig.run(openNetwork(rig.network.master, { folder }));
    expect(await rig.run(later.restorePositions())).toEqual([0]);
    expect(positions()).toEqual(before);
  });

  it('can be cancelled, which stops the ranging and changes nothing', async () => {
    rig = await startRig({ ...SMALL, tags: [] });
    const before = positions();
    const controller = new AbortController();
    const onProgress = ({ done }: Progress) =>
      done === 1 && rig.simulation.clock.after(0.4, () => controller.abort());
    const surveying = rig.network.survey({ signal: controller.signal, onProgress });
    await expect(rig.run(surveying)).rejects.toMatchObject({ code: 'cancelled' });
    const { master } = rig.network;
    // Only those that were on their way. Ranging brings 40 in this time.
    let stamps = 0;
    master.link.channel.messages.on(({ kind }) => kind === 'stamps' && stamps++);
    await rig.runFor(0.5);
    expect(stamps).toBeLessThan(5);
    expect(positions()).toEqual(before);
  });
});
