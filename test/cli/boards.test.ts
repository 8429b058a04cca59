import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { registerBuild } from '../../host/cli/build.js';
import { registerFlash } from '../../host/cli/flash.js';
import { registerPorts } from '../../host/cli/ports.js';
import { registerUpload } from '../../host/cli/upload.js';
import { readHexFile } from '../../host/firmware/build/hex.js';
import { storageImage } from '../../host/firmware/build/image.js';
import { ROLES, type Role } from '../../host/firmware/build/roles.js';
import { STORAGE_ADDRESS, STORAGE_BYTES } from '../../host/firmware/build/storage.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';
import { ConsoleBoard } from '../boards/console-board.js';
import { writePackage, writeStandInHex, writeStandInSoftDevice } from '../build/stand-in-hex.js';
import { openPty } from '../emulator/pty.js';
import { needsLinux } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();

const isImageOf = (role: Role, bytes: Uint8Array) =>
  Buffer.compare(bytes, storageImage(role)) === 0;
const storageIn = (path: string) => readHexFile(path).slicePad(STORAGE_ADDRESS, STORAGE_BYTES);

/** Runs a command in this process, where the bundles are built only once. */
async function callUwb(args: string[]) {
  const output = { stdout: '', stderr: '' };
  vi.spyOn(console, 'log').mockImplementation((text) => (output.stdout += `${text}\n`));
  vi.spyOn(console, 'error').mockImplementation((text) => (output.stderr += `${text}\n`));
  vi.spyOn(process.stderr, 'write').mockImplementation((text) => !!(output.stderr += text));
  // The PATH holds only what a test puts there, so no real programmer can run.
  vi.stubEnv('PATH', folder);
  const program = new Command().exitOverride();
  for (const register of [registerBuild, registerFlash, registerPorts, registerUpload])
    register(program);
  try {
    await program.parseAsync(args, { from: 'user' });
    return { status: process.exitCode ?? 0, ...output };
  } finally {
    process.exitCode = undefined;
    vi.restoreAllMocks();
    vi.unstubAllEnvs();
  }
}

describe('uwb build', () => {
  it('writes the three images and reports their sizes', async () => {
    const out = join(folder, 'new', 'images');
    const { status, stdout } = await callUwb(['build', '--out', out]);
    expect(status).toBe(0);
    for (const role of ROLES) {
      expect(isImageOf(role, storageIn(join(out, `${role}.hex`)))).toBe(true);
      const freeBytes = new RegExp(`^${role}.hex .* (\\d+)$`, 'm').exec(stdout)?.[1];
      expect(Number(freeBytes)).toBeGreaterThanOrEqual(4096);
    }
  });
});

describe('uwb flash', () => {
  const espruino = writeStandInHex(join(folder, 'espruino.hex'));

  it('with --out needs no programmer', async () => {
    const out = join(folder, 'whole.hex');
    const { status } = await callUwb(['flash', 'tag', '--espruino', espruino, '--out', out]);
    expect(status).toBe(0);
    expect(isImageOf('tag', storageIn(out))).toBe(true);
    expect(readHexFile(out).getUint32(0x78000, true)).toBe(0xb007);
  });

  it('takes the published package and the SoftDevice, and says where to get them', async () => {
    const out = join(folder, 'merged.hex');
    const zip = ['--espruino', writePackage(join(folder, 'espruino.zip'))];
    const softDevice = ['--softdevice', writeStandInSoftDevice(join(folder, 's132.hex'))];
    await callUwb(['flash', 'master', ...zip, ...softDevice, '--out', out]);
    expect(isImageOf('master', storageIn(out))).toBe(true);
    expect(readHexFile(out).getUint32(0x3008, true)).toBe(0x1f000);
    await expect(callUwb(['flash', 'master'])).rejects.toMatchObject({
      remedy: expect.stringMatching(/espruino_2v29_mdbt42q.zip.*3.1.0_softdevice.hex/s),
    });
  });

  it('goes on to the next probe after a failure', async () => {
    const script = '#!/bin/sh\ncase "$*" in *"serial 11"*) echo "No J-Link"; exit 1;; esac\n';
    writeFileSync(join(folder, 'openocd'), script, { mode: 0o755 });
    const probes = ['--probe', '11', '--probe', '22'];
    expect(await callUwb(['flash', 'anchor', '--espruino', espruino, ...probes])).toEqual({
      status: 1,
      stdout: '22: anchor, written and verified\n',
      stderr: expect.stringMatching(/probe 11.*No J-Link.*probe 22/s),
    });
  });
});

describe.skipIf(!needsLinux())('over pseudo-terminals', () => {
  it('uwb upload does several boards, and names the one that fails', async () => {
    const boards = [storageImage('master'), storageImage('tag')].map(
      (image) => new ConsoleBoard(image),
    );
    const ptys = await Promise.all(boards.map(openPty));
    onTestFinished(async () => void (await Promise.all(ptys.map((pty) => pty.close()))));
    const paths = [ptys[0].path, join(folder, 'absent'), ptys[1].path];
    const result = await callUwb(['upload', 'tag', ...paths.flatMap((path) => ['--port', path])]);
    expect(result.stdout).toContain(`${paths[0]}: tag, written and verified\n`);
    expect(result.stdout).toContain(`${paths[2]}: tag, already up to date\n`);
    expect(result.stderr).toContain(`There is no port ${paths[1]}`);
    expect(result.stderr).toContain('Uploading: 50 %');
    expect(result.status).toBe(1);
    expect(isImageOf('tag', boards[0].storage)).toBe(true);
  });

  it('uwb ports tells the role and version of a simulated board', async () => {
    const scenario = parseScenario({ master: { position: [0, 0, 0] }, anchors: [] });
    const simulation = await Simulation.create(scenario);
    await simulation.runFor(1.5);
    const running = simulation.start();
    const pty = await openPty(simulation.port('master'));
    const { stdout } = await callUwb(['ports', '--port', pty.path]).finally(async () => {
      running.stop();
      await pty.close();
      simulation.close();
    });
    const deviceId = simulation.node('master').deviceId.toString(16).toUpperCase().padStart(8, '0');
    expect(stdout.split('\n')[1].split(/ +/).slice(0, 6)).toEqual([
      pty.path,
      '-',
      'master',
      expect.stringMatching(/^\d+\.\d+\.\d+$/),
      deviceId,
      '0',
    ]);
  });
});
