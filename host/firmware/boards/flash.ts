/** Erases a board and writes a whole flash image, through an installed programmer. */
import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cancelledError } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import { quoted, terminalSafe } from '../../base/text.js';
import { writeHexFile, type MemoryMap } from '../build/hex.js';
import { plainSerialNumber, type Probe } from './probes.js';
import {
  HEX_NAME,
  INSTALL_ADVICE,
  programmerRuns,
  PROGRAMMERS,
  type Programmer,
} from './programmers.js';

const KEPT_CHARACTERS = 4096;
const SHOWN_LINES = 12;

interface Outcome {
  result: 'done' | 'failed' | 'missing';
  output: string;
}

function run(
  program: string,
  args: string[],
  cwd?: string,
  signal?: AbortSignal,
): Promise<Outcome> {
  return new Promise((resolve) => {
    let output = '';
    const child = spawn(program, args, { cwd, signal, stdio: ['ignore', 'pipe', 'pipe'] });
    const keep = (bytes: Buffer): void => {
      output = (output + bytes.toString()).slice(-KEPT_CHARACTERS);
    };
    child.stdout.on('data', keep);
    child.stderr.on('data', keep);
    child.on('error', () => {
      if (!signal?.aborted) resolve({ result: 'missing', output });
    });
    child.on('close', (status) => resolve({ result: status === 0 ? 'done' : 'failed', output }));
  });
}

/** The wanted programmer, or else the first that is installed. */
export async function findProgrammer(wanted?: Programmer): Promise<Programmer> {
  const candidates = wanted ? [wanted] : PROGRAMMERS;
  for (const programmer of candidates) {
    if ((await run(programmer, ['--version'])).result !== 'missing') return programmer;
  }
  throw new UwbError(
    'missing-tool',
    `Flashing needs ${candidates.join(' or ')}, and none is on the PATH.`,
    [
      ...candidates.map((programmer) => INSTALL_ADVICE[programmer]),
      'Or use --out FILE and program that file with any tool that erases the whole chip first.',
    ].join('\n'),
  );
}

export function parseProbe(text: string): string {
  const serialNumber = plainSerialNumber(text);
  if (serialNumber) return serialNumber;
  throw new UwbError(
    'bad-input',
    `${quoted(text)} is not the serial number of a probe.`,
    'It is a number such as 760012345. `uwb ports` lists them.',
  );
}

/** Flashing erases a board, so with several attached we do not guess. */
export function onlyProbe(attached: readonly Probe[]): string | undefined {
  const probes = new Set(attached.map((probe) => probe.serialNumber ?? probe.path));
  if (probes.size <= 1) return attached[0]?.serialNumber;
  throw new UwbError(
    'bad-input',
    `${probes.size} probes are attached: ${[...probes].join(', ')}.`,
    'Choose with --probe SERIAL, once for each board to flash.',
  );
}

function failure(programmer: Programmer, output: string): UwbError {
  const lines = output.trim().split(/\r?\n/).slice(-SHOWN_LINES).map(terminalSafe);
  const remedy = /LIBUSB_ERROR_ACCESS/.test(output)
    ? "You may not use the probe. On Linux, install OpenOCD's udev rules and join the group plugdev."
    : 'Check the cable and the serial number, and close other debuggers. OpenOCD must be 0.12 or later.';
  return new UwbError('io', [`${programmer} failed:`, ...lines].join('\n  '), remedy);
}

export async function flashBoard(
  memory: MemoryMap,
  programmer: Programmer,
  probe: string | undefined,
  signal?: AbortSignal,
): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'uwb-flash-'));
  try {
    writeHexFile(join(folder, HEX_NAME), memory);
    for (const args of programmerRuns(programmer, probe)) {
      const { result, output } = await run(programmer, args, folder, signal);
      if (signal?.aborted) throw cancelledError();
      if (result !== 'done') throw failure(programmer, output);
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
