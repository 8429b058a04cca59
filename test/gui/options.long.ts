import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { eventually } from '../outputs/loopback.js';
import { freshFolder } from '../outputs/scratch.js';
import { SLOW } from '../support/rig.js';
import { startUwb } from '../support/run-uwb.js';

const TOKEN = 'a-token-for-this-test';

/** With a desktop whose browser only notes the address. Runs until the terminal's third table is due. */
async function runGui(...flags) {
  const folder = freshFolder();
  const [scenario, browser, opened] = ['s.json', 'browser', 'opened'].map((name) =>
    join(folder, name),
  );
  writeFileSync(scenario, JSON.stringify(SLOW));
  writeFileSync(browser, `#!/bin/sh\necho "$1" > ${opened}\n`);
  chmodSync(browser, 0o755);
  // xdg-open turns to BROWSER only if it finds no installed one.
  const empty = { XDG_DATA_HOME: folder, XDG_DATA_DIRS: folder, XDG_CURRENT_DESKTOP: 'X-Generic' };
  const desktop = { ...empty, DISPLAY: 'none', BROWSER: browser, CI: '' };
  const args = ['gui', '--sim', scenario, '--listen', '0', ...flags];
  const { child, output } = startUwb(args, { ...desktop, UWB_GUI_TOKEN: TOKEN });
  onTestFinished(() => void child.kill('SIGKILL'));
  await eventually(() => expect(output.stdout, output.stderr).toMatch(/^http.*\n/));
  await new Promise((resolve) => setTimeout(resolve, 3000));
  return { output, opened };
}

it.skipIf(process.platform !== 'linux')(
  'opens a browser on the page, with the fixed token',
  async () => {
    const { output, opened } = await runGui();
    await eventually(() => expect(readFileSync(opened, 'utf8')).toContain(`#token=${TOKEN}`));
    await eventually(() => expect(output.stdout).toContain('t = '));
  },
);

it('prints only the address with --quiet, and opens nothing with --no-open', async () => {
  const { output, opened } = await runGui('--quiet', '--no-open');
  expect(output.stdout).toMatch(/^http\S+\n$/);
  expect(existsSync(opened)).toBe(false);
});
