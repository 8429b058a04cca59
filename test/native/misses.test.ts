import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { packagePath } from '../../host/base/package-root.js';
import { needsProgram } from '../support/needs.js';
import { scratchFolder } from '../support/scratch.js';

const gcc = needsProgram('gcc');
const program = join(scratchFolder(), 'misses');

it.skipIf(!gcc)("counts 128 for each of a neighbour's turns that is missed for one heard", () => {
  const sources = [
    packagePath('test', 'native', 'misses.c'),
    ...['slots.c', 'address.c'].map((name) => packagePath('native', name)),
  ];
  const onlyWhatIsUsed = ['-ffunction-sections', '-Wl,--gc-sections'];
  const noHardware = [
    '-fpack-struct=4',
    '-include',
    packagePath('test', 'native', 'no-hardware.h'),
  ];
  execFileSync(gcc, [...onlyWhatIsUsed, ...noHardware, ...sources, '-o', program]);
  const missesWith = (every) => Number(execFileSync(program, [`${every}`]));
  expect(missesWith(1)).toBe(0);
  expect(Math.abs(missesWith(2) - 128)).toBeLessThan(8);
});
