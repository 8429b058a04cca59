// The console at a terminal, with keys sent one by one.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { runConsole } from '../../host/console/run.js';
import { SMALL, startRig, type Rig } from '../support/rig.js';
import { scratchFolder } from '../support/scratch.js';
import { collector } from './script.js';

const [UP, CTRL_C, CTRL_D] = ['\x1b[A', '\x03', '\x04'];
const folder = scratchFolder();
let rig: Rig;

beforeAll(async () => {
  vi.stubEnv('UWB_CONFIG_DIR', folder);
  vi.stubEnv('TERM', 'xterm');
  rig = await startRig({ ...SMALL, anchors: SMALL.anchors.slice(0, 2), tags: [] });
});
afterAll(() => rig.close());

async function sitDown() {
  const [input, screen] = [new PassThrough(), collector()];
  const streams = { input, output: screen, errors: screen };
  const { signal } = new AbortController();
  const done = runConsole(rig.source, streams, { words: [], isTerminal: true, signal });
  let seen = 0;
  const shows = async (text: string) => {
    await vi.waitFor(() => expect(screen.text.slice(seen)).toContain(text), {
      timeout: 120_000,
      interval: 2,
    });
    seen = screen.text.indexOf(text, seen) + text.length;
  };
  await shows('Master > ');
  const type = async (keys: string, expected: string) => {
    input.write(keys);
    await shows(expected);
  };
  return { screen, shows, type, leave: () => (input.write(CTRL_D), done) };
}

describe('the console at a terminal', () => {
  it('completes, asks, and recalls commands but not answers, also in a later run', async () => {
    const first = await sitDown();
    await first.type('sta', 'sta');
    await first.type('\t', 'tus ');
    await first.type('-r\r', 'Target: ');
    await first.type('2\r', 'Master > ');
    expect(first.screen.text).toContain('0x02 (anchor 2)');
    await first.type('clr\r', '\x1b[2J');
    expect(await first.leave()).toBe(true);
    const second = await sitDown();
    await second.type(UP + UP, 'Master > status -r');
    await second.type(`${CTRL_C}nonsense\r`, 'There is no command "nonsense"');
    expect(await second.leave()).toBe(false);
  });

  it('shows progress, and Ctrl-C cancels only the command', async () => {
    const { type, leave } = await sitDown();
    await type('twr -ra 1 2 500\r', '/500] anchor 1 to anchor 2');
    await type(CTRL_C, 'Cancelled.');
    await type('twr 1\r', 'The master to anchor 1: 5.');
    expect(await leave()).toBe(true);
  });

  it('puts a warning above the line that is being typed', async () => {
    const { type, shows, leave } = await sitDown();
    await type('param ra', 'param ra');
    rig.simulation.apply({ node: 'anchor:0', do: 'voltage', volts: 2.8 });
    await rig.runFor(2.5);
    await shows('\r\x1b[Jwarning: Anchor 1 is flat');
    await shows('Master > param ra');
    await type('te 20\r', '20 Hz');
    expect(await leave()).toBe(true);
  });

  it('keeps the key off the screen and out of the history', async () => {
    const { screen, type, leave } = await sitDown();
    await type('key set\r', 'Passphrase: ');
    await type('hunter2hunter2\r', 'Once more: ');
    await type('hunter2hunter2\r', 'has a key');
    await type(`${UP.repeat(20)}${CTRL_C}key off\r`, 'has no key');
    expect(screen.text).not.toContain('hunter');
    await type('key set hunter2hunter2\r', 'has a key');
    await type('param key hunter2hunter2\r', 'no parameter');
    await type('hunter2hunter2\r', 'no command');
    await leave();
    const { lines } = JSON.parse(readFileSync(join(folder, 'history.json'), 'utf8'));
    expect(lines.slice(0, 3)).toEqual(['param key', 'key set', 'key off']);
  });
});
