// The ways into the console: a terminal's keys, the command line, and a serial port.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { Command } from 'commander';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { registerConsole } from '../../host/cli/console.js';
import { runConsole } from '../../host/console/run.js';
import { openBoard } from '../../host/network/board.js';
import { openNetwork } from '../../host/network/network.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';
import { needsLinux } from '../support/needs.js';
import { SMALL, startRig, type Rig } from '../support/rig.js';
import { startUwb } from '../support/run-uwb.js';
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
afterAll(() => void vi.unstubAllEnvs());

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

const PAIR = { master: SMALL.master, anchors: SMALL.anchors.slice(0, 1) };

describe('uwb console', () => {
  it("runs one command with that command's own options, and prints JSON", async () => {
    const path = join(folder, 'pair.json');
    writeFileSync(path, JSON.stringify(PAIR));
    const words = ['twr', '-ra', '0x01', '0', '--samples', '3', '--json', '--sim', path];
    let printed = '';
    const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
    const program = new Command();
    registerConsole(program);
    await program.parseAsync(['console', ...words], { from: 'user' }).finally(() => {
      printed = write.mock.calls.map(([text]) => text).join('');
      write.mockRestore();
    });
    expect(JSON.parse(printed)).toMatchObject({
      ok: true,
      a: 1,
      distanceM: expect.closeTo(5.68, 0),
    });
  });

  it.skipIf(!needsLinux())('runs a script on a master behind a serial port', async () => {
    const simulation = await Simulation.create(parseScenario(PAIR));
    onTestFinished(() => simulation.close());
    await simulation.runFor(2);
    const { openPty } = await import('../emulator/pty.js');
    const pty = await openPty(simulation.port('master'));
    const running = simulation.start({ speed: 1 });
    const { child, done } = startUwb(['console', '--port', pty.path], { UWB_CONFIG_DIR: folder });
    child.stdin.end('setp 1 -1 2 0.3\nparam rate 25\nstatus -r 9\nstatus -r 0x01\n');
    const { status, stdout, stderr } = await done;
    running.stop();
    await pty.close();

    expect(stderr.match(/^error: .*/gm)).toEqual(['error: line 3: No node has the address 9.']);
    expect(stdout).toMatch(/Position: +\(-1.000, 2.000, 0.300\)/);
    expect(status).toBe(1);
    const master = await simulation.run(openBoard(simulation.port('master'), simulation.clock));
    const network = await simulation.run(openNetwork(master, { folder: null }));
    expect(network.parameters.rateHz).toBe(25);
  });
});
