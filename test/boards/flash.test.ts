import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import {
  findProgrammer,
  flashBoard,
  onlyProbe,
  parseProbe,
} from '../../host/firmware/boards/flash.js';
import { listProbes } from '../../host/firmware/boards/probes.js';
import { programmerRuns } from '../../host/firmware/boards/programmers.js';
import { MemoryMap } from '../../host/firmware/build/hex.js';
import { needsProgram } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';

const scratch = scratchFolder();
const memory = new MemoryMap([[0, Uint8Array.of(1, 2)]]);
const openocd = needsProgram('openocd');

/** Makes these scripts the only programs on the PATH. Each logs its folder, arguments and hex. */
function install(scripts: Record<string, string>) {
  const bin = mkdtempSync(join(scratch, 'bin-'));
  const log = join(bin, 'log');
  for (const [name, body] of Object.entries(scripts)) {
    const note = `[ -f uwb.hex ] && echo "$PWD|$*|$(/bin/sed -n 2p uwb.hex)" >> '${log}'`;
    writeFileSync(join(bin, name), `#!/bin/sh\n${note}\n${body}\n`, { mode: 0o755 });
  }
  vi.stubEnv('PATH', bin);
  return () =>
    readFileSync(log, 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.split('|'));
}

afterEach(() => void vi.unstubAllEnvs());

describe.skipIf(process.platform === 'win32')('flashing', () => {
  it('recovers and programs the chosen probe with nrfjprog, and cleans up', async () => {
    const calls = install({ nrfjprog: 'exit 0' });
    await flashBoard(memory, await findProgrammer(), parseProbe('000760012345'));
    expect(calls().map(([, args]) => args)).toEqual([
      '--family NRF52 --snr 760012345 --recover',
      '--family NRF52 --snr 760012345 --program uwb.hex --chiperase --verify --reset',
    ]);
    const [folder, , record] = calls()[1];
    expect(record).toBe(':020000000102FB');
    expect(existsSync(folder)).toBe(false);
  });

  it("shows the programmer's last words, with a remedy that fits them", async () => {
    install({ openocd: 'echo "Error: LIBUSB_ERROR_ACCESS" >&2; exit 1', nrfjprog: 'exit 0' });
    await expect(flashBoard(memory, await findProgrammer(), undefined)).rejects.toMatchObject({
      message: 'openocd failed:\n  Error: LIBUSB_ERROR_ACCESS',
      remedy: expect.stringContaining('udev rules'),
    });
  });

  it('ends the programmer on Ctrl-C', async () => {
    install({ openocd: 'exec /bin/sleep 600' });
    await expect(
      flashBoard(memory, 'openocd', undefined, AbortSignal.timeout(20)),
    ).rejects.toMatchObject({ code: 'cancelled' });
  });

  it('gives install advice when no programmer is there', async () => {
    install({});
    await expect(findProgrammer()).rejects.toMatchObject({
      code: 'missing-tool',
      remedy: expect.stringMatching(/apt install openocd.*nRF Command Line Tools.*--out/s),
    });
  });
});

describe('probes', () => {
  it('are the SEGGER ports, in order and without padding', async () => {
    const ports = [
      { path: '/dev/ttyACM10', vendorId: '1366', serialNumber: '000760000002' },
      { path: '/dev/ttyUSB0', vendorId: '0403', serialNumber: '1' },
      { path: '/dev/ttyACM2', vendorId: '1366', serialNumber: '000760000001' },
    ];
    const probes = await listProbes({ list: async () => ports, open: vi.fn() });
    expect(probes).toEqual([
      { path: '/dev/ttyACM2', serialNumber: '760000001' },
      { path: '/dev/ttyACM10', serialNumber: '760000002' },
    ]);
    expect(onlyProbe(probes.slice(1))).toBe('760000002');
    expect(() => onlyProbe(probes)).toThrow('2 probes are attached: 760000001, 760000002');
  });

  it.each(['', '0', '12; shutdown', '/dev/ttyACM0'])('are never named %j', (text) => {
    expect(() => parseProbe(text)).toThrow('is not the serial number');
  });
});

describe.skipIf(!openocd)('the real OpenOCD', () => {
  // The dummy adapter touches no hardware. It has no SWD, so the target's script is only read.
  it('accepts the configuration, and knows the commands that follow it', () => {
    const [args] = programmerRuns('openocd', '760012345');
    const transport = args.indexOf('transport select swd');
    const configuration = args.slice(0, transport - 1).map((arg) => arg.replace('jlink', 'dummy'));
    const [target, init, recover, program] = args
      .slice(transport + 1)
      .filter((arg) => arg[0] !== '-');
    const questions = [`echo [read [open [find ${target}]]]`, 'usage program', 'shutdown'];
    const { status, stderr, stdout } = spawnSync(
      openocd!,
      [...configuration, ...questions.flatMap((text) => ['-c', text])],
      { encoding: 'utf8' },
    );
    expect(status, stderr).toBe(0);
    expect(init).toBe('init');
    expect(stdout + stderr).toContain(`proc ${recover} {}`);
    const usage = /^program <filename> (.*\n.*)/m.exec(stdout + stderr)?.[1];
    for (const option of program.split(' ').slice(2)) expect(usage).toContain(`[${option}]`);
  });
});
