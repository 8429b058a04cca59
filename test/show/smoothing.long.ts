import { expect, it } from 'vitest';
import { Smoother } from '../../host/show/smoother.js';
import { SECONDS, spreadM, stageWalks, trailS } from './stage-walks.js';

function smoothed(fixes) {
  const smoother = new Smoother();
  return fixes.map((one) => smoother.take(one));
}

it.each([1, 2, 3])('holds still and keeps up in the room channel (seed %d)', async (seed) => {
  const walks = await stageWalks(seed);
  for (const raw of [walks.standing, walks['standing, worn']]) {
    expect(spreadM(raw, SECONDS - 10, SECONDS)).toBeGreaterThan(0.04);
    expect(spreadM(smoothed(raw), SECONDS - 10, SECONDS)).toBeLessThan(0.02);
  }
  for (const raw of [walks.walking, walks['stop and go']]) {
    expect(trailS(raw, smoothed(raw))).toBeLessThan(0.05);
  }
});
