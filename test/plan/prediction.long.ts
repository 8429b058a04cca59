import { expect, it } from 'vitest';
import { comparePlan, LAYOUTS } from './layouts.js';

it.each(['studio', 'level'])(
  'predicts the error in the room channel within 30 %%: %s',
  async (name) => {
    const { predictedM, simulatedM } = await comparePlan(LAYOUTS[name], 3);
    expect(Math.abs(predictedM / simulatedM - 1)).toBeLessThan(0.3);
  },
);
