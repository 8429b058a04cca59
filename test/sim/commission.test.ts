import { expect, it, onTestFinished } from 'vitest';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { checkScenario } from '../../host/sources/commission.js';
import { SMALL, startRig } from '../support/rig.js';

it("gives the scenario's settings to its boards", async () => {
  const [first, second, ...others] = SMALL.anchors;
  const rig = await startRig({
    ...SMALL,
    side: 'below',
    anchors: [{ ...first, cabled: true }, { ...second, powerSaving: false }, ...others],
    tags: [{ ...SMALL.tags[0], rateHz: 10, worn: true }],
  });
  onTestFinished(() => rig.close());
  const settingsOf = async (name) => rig.run((await rig.board(name)).settings());
  expect(rig.network.parameters.side).toBe('below');
  expect(rig.network.nodes.filter(({ address, cabled }) => address && cabled)).toMatchObject([
    { address: 1 },
  ]);
  expect(await settingsOf('anchor:1')).toMatchObject({ powerSaving: false });
  expect(await settingsOf('tag:0')).toMatchObject({ tagRateHz: 10, powerSaving: true });
  expect(rig.simulation.node('tag:0').worn).toBe(true);
});

it('refuses more reporting tags, or a higher rate, than a network can have', () => {
  const check = (changes) => () => checkScenario(parseScenario({ ...SMALL, ...changes }));
  const reporters = (count) => ({ tags: Array(count).fill({ ...SMALL.tags[0], reports: true }) });
  const anchors = Array(64).fill(SMALL.master);
  expect(check(reporters(32))).not.toThrow();
  expect(check(reporters(33))).toThrow(/33 tags report.*32/);
  expect(check({ anchors, rateHz: 38 })).not.toThrow();
  expect(check({ anchors, rateHz: 39 })).toThrow(/38/);
});
