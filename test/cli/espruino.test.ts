import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { packagePath } from '../../host/base/package-root.js';
import { storageImage } from '../../host/firmware/build/image.js';
import { PAGE_BYTES } from '../../host/firmware/build/storage.js';
import { openBoard } from '../../host/network/board.js';
import { bootEspruino, hasEspruino } from '../boards/real-espruino.js';
import { openPty } from '../emulator/pty.js';
import { needsLinux } from '../support/needs.js';
import { runUwb } from '../support/run-uwb.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();

/** Runs the board in real time behind a pseudo-terminal, which a stand-in udevadm lists as a probe. */
async function plugIn({ simulation, port }: Awaited<ReturnType<typeof bootEspruino>>) {
  const running = simulation.start();
  const pty = await openPty(port);
  onTestFinished(async () => {
    running.stop();
    await pty.close();
    await running.ended;
  });
  const entry = [
    'P: /probe',
    'N: ttyACM0',
    `E: DEVNAME=${pty.path}`,
    'E: ID_VENDOR_ID=1366',
    'E: ID_SERIAL_SHORT=000760012345',
  ];
  writeFileSync(join(folder, 'udevadm'), `#!/bin/sh\necho '${entry.join('\n')}'\n`, {
    mode: 0o755,
  });
  return { path: pty.path, env: { PATH: folder } };
}

describe.skipIf(!hasEspruino || !needsLinux())('real Espruino behind a pseudo-terminal', () => {
  it('gets a new role from uwb upload just after a host has left, and keeps its settings', async () => {
    const board = await bootEspruino(storageImage('master'));
    const { simulation, port, storage } = board;
    const master = await simulation.run(openBoard(port, simulation.clock));
    await simulation.run(master.setKey('a secret of the crew'));
    expect(master.baud).toBe(460800);
    const settings = storage.slice(3 * PAGE_BYTES, 5 * PAGE_BYTES);
    // The host vanishes without giving its lease back.
    await port.close();

    const { path, env } = await plugIn({ ...board, port: simulation.port('master') });
    expect(await runUwb(['upload', 'tag', '--port', path], env)).toMatchObject({
      status: 0,
      stdout: `${path}: tag, written and verified\n`,
    });
    expect(Buffer.compare(storage.subarray(3 * PAGE_BYTES, 5 * PAGE_BYTES), settings)).toBe(0);
    expect(JSON.parse((await runUwb(['ports', '--json'], env)).stdout)).toMatchObject([
      { path, serialNumber: '760012345', board: { role: 'tag', keyed: true } },
    ]);
  });

  it('opens its console to the stock espruino command', async () => {
    const { path, env } = await plugIn(await bootEspruino(storageImage('anchor')));
    // Without a board file of its own, the command would fetch one from the web.
    const boardFile = join(folder, 'board.json');
    writeFileSync(boardFile, '{}');
    const command = packagePath('node_modules', 'espruino', 'bin', 'espruino-cli.js');
    const options = ['--no-ble', '--board', boardFile, '--port', path, '-b', '115200'];
    const { stdout } = await promisify(execFile)(
      process.execPath,
      [command, ...options, '-e', 'print(typeof U, 6 * 7)'],
      { env },
    );
    expect(stdout).toContain('function 42');
  });
});
