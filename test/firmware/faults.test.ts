import { expect, it } from 'vitest';
import { STUDIO } from '../support/rig.js';
import { faultRun } from './fault-run.js';
import { fuzzRole } from './fuzz-role.js';

// In storm 58 the master restarts with its clock almost where it stopped. In 111 a radio browns out
// while it is being set up.
it.each([1, 58, 111])(
  'is never a metre wrong in a storm of faults, and whole after it (seed %i)',
  async (seed) => {
    const { worstM, lastSecond, health, positions, watchdogResets } = await faultRun(seed);
    expect(worstM).toBeLessThan(1);
    expect(lastSecond.fixes).toBeGreaterThan(35);
    expect(health).toEqual(Array(9).fill('ok'));
    expect(positions).toEqual([STUDIO.master, ...STUDIO.anchors].map((node) => node.position));
    expect(watchdogResets).toBe(0);
  },
);

it.each(['master', 'anchor:0', 'tag:0'])(
  '%s takes random and mutated serial messages',
  async (name) => {
    const { counters, boots } = await fuzzRole(name, 600);
    expect(counters.scriptErrors).toBe(0);
    expect(Math.min(counters.serialDamaged, counters.unknownMessages)).toBeGreaterThan(10);
    expect(boots).toBe(1);
  },
);
