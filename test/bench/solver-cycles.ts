/** What the solver alone costs. The shipped binary has no symbols, so this compiles it apart. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { distance } from '../../host/base/geometry.js';
import { packagePath } from '../../host/base/package-root.js';
import { Random } from '../../host/base/random.js';
import { COMMON, THUMB, thumbLink } from '../../host/firmware/build/native-flags.js';
import { STORAGE_ADDRESS } from '../../host/firmware/build/storage.js';
import { thumbBackend } from '../../host/sim/emulator/thumb-backend.js';
import { Trajectory } from '../../host/sim/trajectory.js';
import { FixStatus, Method } from '../../shared/protocol.js';
import { studio } from './rooms.js';

const RATE_HZ = 100;
/** One lap of the walk. */
const ROUNDS = 1000;
const SLOT_S = 0.0005;
const NOISE_M = 0.05;

let compiled: Buffer | undefined;

function compile(): Buffer {
  const cwd = packagePath('native');
  const scratch = mkdtempSync(join(tmpdir(), 'uwb-solver-'));
  const [elf, binary] = [join(scratch, 'solver.elf'), join(scratch, 'solver.bin')];
  // What the solver does not call is dropped by the linker.
  const sources = readdirSync(cwd).filter((name) => /^(solver.*|numbers)\.c$/.test(name));
  const flags = `${COMMON} ${THUMB} ${thumbLink(STORAGE_ADDRESS, 0x8000, 0x78000)}`.split(/\s+/);
  try {
    const entry = packagePath('test', 'bench', 'solver-entry.c');
    execFileSync('arm-none-eabi-gcc', [...flags, entry, ...sources, '-o', elf], { cwd });
    execFileSync('arm-none-eabi-objcopy', ['-O', 'binary', '-j', '.low', elf, binary]);
    return readFileSync(binary);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

export interface SolverCycles {
  /** The rounds up to and including the first fix, which search for the tag. Ascending. */
  finding: number[];
  /** The rounds after it. Ascending. */
  tracking: number[];
  fixes: number;
}

/** The studio's walk from a cold start. Each round has an arrival from the master too. */
export function solverCycles(anchors: number, method: keyof typeof Method): SolverCycles {
  const room = studio({ anchors, rateHz: RATE_HZ });
  const places = [room.master, ...room.anchors].map(({ position }) => position);
  const walk = new Trajectory(room.tags[0].path, true);
  const random = new Random(1);
  const noRegisters = { peek32: () => 0, poke32() {} };
  const backend = thumbBackend(noRegisters, (compiled ??= compile()), STORAGE_ADDRESS);
  const offset = backend.heapAddress - backend.ramAddress;
  const floats = new Float32Array(backend.ram.buffer, offset);
  const result: SolverCycles = { finding: [], tracking: [], fixes: 0 };
  for (let round = 1; round <= ROUNDS; round++) {
    places.forEach((place, id) => {
      const ageS = (anchors - id) * SLOT_S;
      const rangeM = distance(place, walk.at(round / RATE_HZ - ageS)) + NOISE_M * random.gaussian();
      const given = [...place, rangeM, ageS, NOISE_M ** 2];
      floats.set(given, id * given.length);
    });
    const status = backend.call(
      STORAGE_ADDRESS | 1,
      backend.heapAddress,
      places.length,
      Method[method],
      RATE_HZ,
    );
    (result.fixes > 0 ? result.tracking : result.finding).push(backend.takeCycles());
    if (status === FixStatus.ok) result.fixes++;
  }
  backend.close();
  for (const cycles of [result.finding, result.tracking]) cycles.sort((a, b) => a - b);
  return result;
}
