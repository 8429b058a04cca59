// Each flag of `uwb follow` reaches the camera. It starts 25 degrees beside a standing tag.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { expect, it } from 'vitest';
import { realClock } from '../../host/base/clock.js';
import { registerFollow } from '../../host/cli/follow.js';
import { freshFolder } from '../outputs/scratch.js';
import { SMALL } from '../support/rig.js';
import { cameraOnLoopback } from './loopback-camera.js';

async function follow(flags, prepare = (_) => undefined) {
  const [file, scenario] = ['camera', 'stage'].map((name) => join(freshFolder(), `${name}.json`));
  const { camera, address } = await cameraOnLoopback(realClock);
  prepare(camera);
  const pose = { position: [3, -4, 1.5], headingDeg: -25 };
  writeFileSync(file, JSON.stringify({ version: 1, address, model: 'brc-x400', pose }));
  writeFileSync(scenario, JSON.stringify({ ...SMALL, rateHz: 20 }));
  const program = new Command().exitOverride();
  registerFollow(program);
  const words = `follow --camera ${file} --sim ${scenario} --seconds 6 ${flags}`.split(' ');
  await program.parseAsync(words, { from: 'user' });
  return { camera, topSpeed: Math.max(...camera.drives.map(({ wanted }) => wanted[0])) };
}

// With no flag it reaches 57 degrees a second.
it.each([
  ['--max-speed 12', 11],
  ['--max-acceleration 2', 11],
])('turns no faster than %s allows', async (flags, mostDegPerS) => {
  const { topSpeed } = await follow(flags);
  expect(topSpeed).toBeGreaterThan(0);
  expect(topSpeed).toBeLessThanOrEqual(mostDegPerS);
});

it('turns back too early when --latency is far longer than its own', async () => {
  const { camera } = await follow('--latency 1');
  expect(Math.min(...camera.drives.map(({ wanted }) => wanted[0]))).toBeLessThan(-15);
});

it('rests within --dead-zone, and zooms to the width of --zoom', async () => {
  const { camera, topSpeed } = await follow('--dead-zone 30 --zoom 2');
  expect([topSpeed, camera.zoom > 0]).toEqual([0, true]);
});

it('fails for a tag that is never heard, and for a camera that refuses to move', async () => {
  await expect(follow('--tag Nobody')).rejects.toThrow('No position came from Nobody');
  const refuse = (camera) => (camera.refusal = { of: /^810106/, code: 0x41 });
  await expect(follow('--tag 0', refuse)).rejects.toMatchObject({ code: 'refused' });
});
