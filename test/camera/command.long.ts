import { join } from 'node:path';
import { Command } from 'commander';
import { expect, it, onTestFinished, vi } from 'vitest';
import { realClock } from '../../host/base/clock.js';
import { registerFollow } from '../../host/cli/follow.js';
import { freshFolder } from '../outputs/scratch.js';
import { uwb, WALK_END, writeScenario } from '../outputs/uwb-process.js';
import { cameraOnLoopback } from './loopback-camera.js';
import { anglesFor, missDeg } from './model-camera.js';

const POSE = { position: [4, -3, 2], headingDeg: 30 };

function follow(...words) {
  const program = new Command().exitOverride();
  registerFollow(program);
  return program.parseAsync(['follow', ...words], { from: 'user' });
}

it('finds the pose from three aims, follows a simulated tag and stops on Ctrl-C', async () => {
  const folder = freshFolder();
  const file = ['--camera', join(folder, 'camera.json')];
  const { camera, address } = await cameraOnLoopback(realClock);
  const log = vi.spyOn(console, 'log').mockImplementation(() => undefined);
  onTestFinished(() => log.mockRestore());
  function aim(point, ...more) {
    camera.angles = anglesFor(POSE, point);
    return follow(...file, '--aim', point.join(), ...more);
  }
  await expect(aim([0, 0, 0.3])).rejects.toThrow(/no camera file/);
  await aim([0, 0, 1], '--visca', address, '--model', 'brc-x400');
  await expect(follow(...file, '--sim', 'unread.json')).rejects.toThrow(/no pose yet/);
  await aim([8, 0, 3]);
  await aim([8, 6, 0.3]);
  expect(log.mock.lastCall[0]).toMatch(/at 4.0[01], -3.00, 2.00 m, heading 30.0/);

  const run = uwb('follow', ...file, '--sim', writeScenario(folder), '--tag', '0', '--above', '1');
  const [x, y, z] = WALK_END;
  await run.until(() =>
    expect(missDeg(camera.look(), POSE, [x, y, z + 1]), run.stderr).toBeLessThan(1.5),
  );
  // Knocked far off, so that it is turning when the command ends.
  camera.angles[0] = -170;
  await run.until(() => expect(camera.drives.at(-1).wanted[0]).toBeGreaterThan(10));
  run.child.kill('SIGINT');
  expect(await run.status).toBe(0);
  expect(run.stderr).toMatch(/Following 0/);
  expect(camera.drives.at(-1).wanted).toEqual([0, 0]);
});
