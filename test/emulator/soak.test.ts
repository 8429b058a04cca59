import { beforeAll, describe, expect, it } from 'vitest';
import { findings, soak } from '../bench/soak-run.js';
import { SMALL } from '../support/rig.js';

describe('a short soak', () => {
  let windows;
  beforeAll(async () => {
    windows = await soak(SMALL, 20, { windows: 4 });
  });

  it('finds nothing across a wrap of every clock', () => {
    expect(findings(windows)).toEqual([]);
  });

  it.each([
    [/stalled/, ({ score }) => (score.longestGapS = 1)],
    [/rounds gave a fix/, (window) => (window.fixShare = 0.9)],
    [/error grew/, ({ score }) => (score.rmseM *= 2)],
    // From the highest, because the heap shrinks when what earlier test files left is freed.
    [
      /heap grew/,
      (window) => (window.hostHeapMb = Math.max(...windows.map((one) => one.hostHeapMb)) + 20),
    ],
    [/tag:0 uses \d+ more variables/, ({ boards }) => (boards['tag:0'].variablesUsed += 100)],
    [/master counted 1 more boots/, ({ boards }) => boards.master.boots++],
  ])('would say %s', (finding, spoil) => {
    const spoilt = structuredClone(windows);
    spoilt.slice(2).forEach(spoil);
    expect(findings(spoilt).join('\n')).toMatch(finding);
  });
});
