import { join } from 'node:path';
import { Command } from 'commander';
import { expect, it, onTestFinished } from 'vitest';
import { registerGui } from '../../host/cli/gui.js';
import { record } from '../../host/outputs/recording/recorder.js';
import { startUwb } from '../support/run-uwb.js';
import { scratchFolder } from '../support/scratch.js';
import { ScriptedFeed } from './scripted-feed.js';

const folder = scratchFolder();
const PATIENTLY = { timeout: 120_000, interval: 100 };

function startGuiCommand(...args: string[]) {
  const run = startUwb(['gui', '--listen', '0', '--no-open', ...args]);
  onTestFinished(() => void run.child.kill('SIGKILL'));
  return run;
}

it('runs the demo with moving tags in the terminal, until Ctrl-C', async () => {
  const { child, output, done } = startGuiCommand('--demo');
  const rows = () => [...output.stdout.matchAll(/^Lead +(\d\.\d\d) .* (\d+\.\d)$/gm)];
  await expect.poll(() => new Set(rows().map(([, x]) => x)).size, PATIENTLY).toBeGreaterThan(1);
  expect(Number(rows().at(-1)![2])).toBeLessThan(50);
  const [url] = output.stdout.split('\n');
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect(await (await fetch(url)).text()).toContain('id="map"');
  child.kill('SIGINT');
  expect((await done).status).toBe(0);
});

it('plays a recording, stays up after its end, and prints a token when exposed', async () => {
  const [feed, path] = [new ScriptedFeed(), join(folder, 'take.mcap')];
  const recorder = record(feed, path);
  feed.fix('Anna', [1, 2, 1.5]);
  await recorder.close();
  const { output } = startGuiCommand('--replay', path, '--allow-host', 'studio.example');
  await expect.poll(() => output.stdout, PATIENTLY).toMatch(/Anna +no fix: ended/);
  const [url] = output.stdout.split('\n');
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#token=\w{16}$/);
  expect((await fetch(url)).status).toBe(200);
});

it('says what to give when there is no source', async () => {
  const program = new Command();
  registerGui(program);
  await expect(program.parseAsync(['gui'], { from: 'user' })).rejects.toMatchObject({
    remedy: expect.stringContaining('--demo'),
  });
});
