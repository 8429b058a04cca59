// The solver on a simulated tag, fed by the whole firmware, and the same rounds solved on the host.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { add, distance } from '../../host/base/geometry.js';
import { solveRecording } from '../../host/cli/solve-files.js';
import { FeedSolver } from '../../host/maths/solve/feed-solver.js';
import { record } from '../../host/outputs/recording/recorder.js';
import { SMALL, startRig, STUDIO } from '../support/rig.js';
import { scratchFolder } from '../support/scratch.js';
import { hostile } from './scenarios.js';

const folder = scratchFolder();

it('locates a walking tag to 5 cm, 95 times a second, within 3 s of a cold start', async () => {
  const rig = await startRig(STUDIO, { seed: 1 });
  await rig.runFor(5);
  const { rmseM, rateHz, firstS } = rig.statistics();
  await rig.close();
  expect(rmseM).toBeLessThan(0.05);
  expect(rateHz).toBeGreaterThan(95);
  expect(firstS).toBeLessThan(3);
});

it('stays within 15 cm and its own bound through loss, late receptions and two dead anchors', async () => {
  const rig = await startRig(hostile(2), { seed: 2 });
  await rig.runFor(11);
  const { rmseM, worstM, insideBound, rateHz } = rig.statistics();
  const lastUsed = rig.fixes.slice(-200).map(({ anchorsUsed }) => anchorsUsed);
  await rig.close();
  expect(Math.max(...lastUsed)).toBe(7);
  expect(rmseM).toBeLessThan(0.15);
  expect(worstM).toBeLessThan(1);
  expect(rateHz).toBeGreaterThan(95);
  expect(insideBound).toBeGreaterThan(0.9);
  // The bound allows for a real room, so here it always holds. It must not be vague, though.
  const boundsM = rig.fixes.map(({ bound95M }) => bound95M).sort((a, b) => a - b);
  expect(boundsM[boundsM.length >> 1]).toBeLessThan(3 * rmseM);
});

describe('solving again', () => {
  it("repeats the tag's fixes from a recording, and moves with the anchors", async () => {
    const path = join(folder, 'take.mcap');
    const rig = await startRig(SMALL, { tdoa: true });
    const recording = record(rig.feed, path, { lossless: true });
    await rig.runFor(4);
    await recording.close();
    await rig.close();

    const again = [];
    for await (const solution of solveRecording(path, undefined, { onWarning: expect.fail })) {
      if (solution.kind === 'fix') again.push(solution);
    }
    expect(again.length).toBeGreaterThan(120);
    for (const { position, timeS, tag } of again.slice(40)) {
      const own = rig.fixes.find((fix) => Math.abs(fix.timeS - timeS) < 0.005);
      if (own) expect(distance(position, own.position)).toBeLessThan(0.05);
      expect(distance(position, rig.feed.truth!(tag, timeS)!)).toBeLessThan(0.2);
    }

    const nodes = [SMALL.master, ...SMALL.anchors];
    const anchors = new Map(
      nodes.map(({ position }, address) => [address, add(position, [10, 0, 0])]),
    );
    const solver = new FeedSolver({ anchors });
    const moved = rig.events
      .map((event) => solver.push(event))
      .filter((one) => one?.kind === 'fix');
    expect(distance(moved.at(-1)!.position, [13, 2, 1.5])).toBeLessThan(0.2);
  });
});
