import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { packagePath } from '../../host/base/package-root.js';
import { needsProgram } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';
import { pureNative } from './wasm.js';

const scratch = scratchFolder();

it.each(['master', 'anchor', 'tag'])('keeps the module of the %s within 14 kB', (role) => {
  expect(statSync(packagePath('native', `${role}.bin`)).size).toBeLessThanOrEqual(14_000);
});

// From the SipHash paper and its reference vectors: the key is 00..0f and the message 00, 01, ...
it.each([
  [0, 0x726fdb47dd0e0e31n],
  [8, 0x93f5f5799a932462n],
  [15, 0xa129ca6149be45e5n],
  [63, 0x958a324ceb064572n],
])('gives the SipHash-2-4 of %i bytes', (length, hash) => {
  const { call, bytes, free } = pureNative();
  for (let i = 0; i < 64; i++) bytes[free + i] = i;
  expect(BigInt.asUintN(64, call.siphash(free, free, length))).toBe(hash);
});

const gcc = needsProgram('gcc');
it.skipIf(!gcc)('takes a million random and mutated frames with no access out of bounds', () => {
  const sources = readdirSync(packagePath('native')).filter(
    (name) => name.endsWith('.c') && name !== 'dw1000.c',
  );
  const harness = packagePath('test', 'native');
  const program = join(scratch, 'fuzz');
  const flags =
    '-O1 -I. -fpack-struct=4 -fno-strict-aliasing -fsanitize=address,undefined,float-cast-overflow,bounds-strict -fno-sanitize-recover=all';
  const files = ['-include', join(harness, 'no-hardware.h'), ...sources, join(harness, 'fuzz.c')];
  execFileSync(gcc, [...flags.split(' '), ...files, '-lm', '-o', program], {
    cwd: packagePath('native'),
  });
  const reached = JSON.parse(
    execFileSync(program, { encoding: 'utf8', env: { ASAN_OPTIONS: 'detect_leaks=0' } }),
  );
  expect(reached.frames).toBeGreaterThanOrEqual(1e6);
  // A fuzzer that is turned away at the door proves nothing.
  for (const [what, times] of Object.entries(reached)) expect(times, what).toBeGreaterThan(100);
});
