import { expect, it } from 'vitest';
import { scenarioLayout } from '../../host/cli/layout-file.js';
import { plan } from '../../host/maths/plan/index.js';
import { CurrentMeter } from '../../host/sim/energy/meter.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { ROLE_NODES, studio } from '../bench/rooms.js';
import { onSite } from '../firmware/site-runs.js';
import { comparePlan, LAYOUTS } from './layouts.js';

it.each(['studio', 'level'])(
  'predicts the error in the room channel within 30 %%: %s',
  async (name) => {
    const { predictedM, simulatedM } = await comparePlan(LAYOUTS[name], 3);
    expect(Math.abs(predictedM / simulatedM - 1)).toBeLessThan(0.3);
  },
);

it.each([
  [8, 50],
  [4, 10],
  [16, 100],
])("predicts each role's current within 15 %%: %i anchors at %i Hz", async (count, rateHz) => {
  const scenario = studio({ anchors: count, rateHz });
  const { anchors, options } = scenarioLayout(parseScenario(scenario));
  const { battery } = plan(anchors, { ...options, cellM: 2 });
  const simulated = await onSite(scenario, {}, async (rig) => {
    const meter = new CurrentMeter(rig.simulation);
    await rig.runFor(2);
    return meter.read();
  });
  const ratios = Object.entries(ROLE_NODES).map(
    ([role, name]) => battery[role].meanMa / simulated[name].meanMa,
  );
  for (const ratio of ratios) expect(Math.abs(ratio - 1)).toBeLessThan(0.15);
});
