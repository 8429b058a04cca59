import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { fix } from '../outputs/synthetic-feed.js';
import { runUwb } from '../support/run-uwb.js';
import { scratchFolder } from '../support/scratch.js';
import { recorded } from './takes.js';

const folder = scratchFolder();

function* circling(seconds) {
  for (let timeS = 1; timeS <= 1 + seconds + 1e-6; timeS += 0.01) {
    const [sin, cos] = [Math.sin(timeS), Math.cos(timeS)];
    yield fix(timeS, [cos, sin, 1], { velocity: [-sin, cos, 0] });
  }
}

it('exports half an hour at 100 Hz in a heap that could not hold its fixes', async () => {
  const path = await recorded(folder, circling(1800));
  expect(statSync(path).size).toBeGreaterThan(64e6);
  const flags = ['--fps', '25', '--out', join(folder, 'long.glb')];
  const run = await runUwb(['export', path, ...flags], { NODE_OPTIONS: '--max-old-space-size=48' });
  expect(run.stdout).toContain('Ada: 45001 frames with a position, 0 gaps');
});
