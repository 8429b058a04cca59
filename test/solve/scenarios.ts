import type { ScenarioInput } from '../../host/sim/scenario.js';
import { STUDIO } from '../support/rig.js';

/** The studio with 15 % loss and 8 % late receptions. Which two anchors die depends on the seed. */
export function hostile(seed: number): ScenarioInput {
  return {
    ...STUDIO,
    radio: { loss: 0.15, lateShare: 0.08, lateMeanM: 1.5 },
    events: [
      { at: 4, node: `anchor:${seed % 8}`, do: 'power-off' },
      { at: 6, node: `anchor:${(3 * seed + 1) % 8}`, do: 'power-off' },
    ],
  };
}
