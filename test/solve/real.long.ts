// Real recordings, and the whole firmware in the simulator.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { Vec3 } from '../../host/base/geometry.js';
import { solveTable } from '../../host/cli/solve-files.js';
import type { ScenarioInput } from '../../host/sim/scenario.js';
import { needsData } from '../support/needs.js';
import { startRig, STUDIO } from '../support/rig.js';
import { judge } from './judge.js';
import { readTake, scoreTrack, smoothPairs, solvePairs, withSparseSpells } from './pairs.js';
import { madeUpSite, type Site } from './sites.js';
import { warningsOf, withMistake } from './mistakes.js';
import { CEILING } from './walks.js';

// The RMSE is that of version 0.1.0.
describe.each([
  ['isas-walk', {}, 0.206, 0.87],
  ['cuhk-trolley', { heightM: 0.97 }, 0.104, 0.96],
])('%s', (name, options, releasedM, smoothShare) => {
  const folder = needsData(name);

  it.skipIf(!folder)('has an honest bound, live and smoothed', () => {
    const take = readTake(folder!);
    const live = scoreTrack(take, solvePairs(take, options));
    const smooth = scoreTrack(take, smoothPairs(take, options));
    expect(live.rmseM).toBeLessThan(1.03 * releasedM);
    expect(smooth.rmseM).toBeLessThan(smoothShare * live.rmseM);
    for (const { insideBound, boundRatio, coverage } of [live, smooth]) {
      expect(insideBound).toBeGreaterThan(0.88);
      expect(boundRatio).toBeLessThan(3);
      expect(coverage).toBeGreaterThan(0.98);
    }
  });

  it.skipIf(!folder)('keeps its fixes and its bound through sparse spells', () => {
    const take = withSparseSpells(readTake(folder!));
    const { coverage, insideBound } = scoreTrack(take, solvePairs(take, options));
    expect(coverage).toBeGreaterThan(0.95);
    expect(insideBound).toBeGreaterThan(0.88);
  });

  it.skipIf(!folder)('raises no alarm', () => {
    const warnings: string[] = [];
    const paths = [join(folder!, 'tdoa.csv'), join(folder!, 'anchors.csv')] as const;
    Array.from(solveTable(...paths, { ...options, onWarning: (text) => warnings.push(text) }));
    expect(warnings.join()).not.toMatch(/fit|plane/);
  });
});

async function simulate(scenario: ScenarioInput, seconds: number, seed = 1) {
  const rig = await startRig(scenario, { seed });
  await rig.runFor(seconds);
  await rig.close();
  const warnings = rig.events.flatMap((one) =>
    one.kind === 'log' && one.level === 'warning' ? [one.text] : [],
  );
  return { ...judge(rig.fixes), warnings: warnings.join('\n') };
}

function scenarioOf({ nodesM, storedM = nodesM, path, options }: Site): ScenarioInput {
  const point = (at: Vec3): [number, number, number] => [...at];
  const [master, ...anchors] = storedM.map((at) => ({ position: point(at) }));
  const events = nodesM.flatMap((at, address) => {
    const node = address ? `anchor:${address - 1}` : 'master';
    return at === storedM[address]
      ? []
      : [{ at: 0, node, do: 'move' as const, position: point(at) }];
  });
  const { side, heightM: fixedHeightM } = options ?? {};
  return {
    rateHz: 40,
    master,
    anchors,
    tags: [{ path }],
    events,
    side,
    fixedHeightM,
    radio: { channel: 'room' },
  };
}

describe("a tag's own fixes", () => {
  it.each([false, true])('have an honest bound in the room channel (worn: %s)', async (worn) => {
    const tags = [{ ...STUDIO.tags[0], worn }];
    const scenario = { ...STUDIO, rateHz: 40, tags, radio: { channel: 'room' as const } };
    const { insideBound, boundRatio, warnings } = await simulate(scenario, 12);
    expect(insideBound).toBeGreaterThan(0.88);
    expect(boundRatio).toBeLessThan(3);
    expect(warnings).toBe('');
  });

  it('need the side under a flat ceiling, and the user is told so', async () => {
    const site: Site = {
      nodesM: CEILING,
      path: [
        [0, 2, 2, 1.2],
        [5, 6, 4, 1.2],
      ],
    };
    const without = await simulate(scenarioOf(site), 4);
    expect(without.warnings).toContain('`param side below`');
    expect(without.surelyWrong).toBe(0);
    const below = await simulate(scenarioOf({ ...site, options: { side: 'below' } }), 4);
    expect(below.warnings).toBe('');
    expect(below.fixes).toBeGreaterThan(100);
    expect(below.rmseM).toBeLessThan(0.5);
  });

  it.each([3, 15, 25])(
    'are warned of as the benchmark has it, at made-up site %i',
    async (seed) => {
      const site = withMistake(madeUpSite(seed, 10), seed);
      const { ofDistances, ofLayout } = warningsOf(site, 'room', seed);
      const { warnings, surelyWrong } = await simulate(scenarioOf(site), 10, seed);
      expect(warnings !== '').toBe(ofDistances || ofLayout);
      if (warnings === '') expect(surelyWrong).toBe(0);
    },
  );
});
