// The command itself: its exit status, and its way to a board through `serialport`.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { openBoard } from '../../host/network/board.js';
import { openNetwork } from '../../host/network/network.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';
import { needsProgram } from '../support/needs.js';
import { SMALL } from '../support/rig.js';
import { runUwb, startUwb } from '../support/run-uwb.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();
const PAIR = { master: SMALL.master, anchors: SMALL.anchors.slice(0, 1) };

describe('uwb console', () => {
  it("runs one command with that command's own options, and prints JSON", async () => {
    const path = join(folder, 'pair.json');
    writeFileSync(path, JSON.stringify(PAIR));
    const words = ['twr', '-ra', '0x01', '0', '--samples', '3', '--json', '--sim', path];
    const { status, stdout } = await runUwb(['console', ...words]);
    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({
      ok: true,
      a: 1,
      distanceM: expect.closeTo(5.68, 0),
    });
  });

  it.skipIf(!needsProgram('socat'))('runs a script on a master behind a serial port', async () => {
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
