// Builds native/ROLE.bin (Cortex-M4) and native/uwb.wasm (all roles) from the same C, and
// native/layout.h from the shared enums. With --check it changes nothing and fails if a committed
// file would differ.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Flash } from '../../../shared/flash-layout.js';
import { packagePath } from '../../base/package-root.js';
import { COMMON, THUMB, thumbLink, WASM } from './native-flags.js';
import { layoutHeader } from './native-header.js';
import { ROLES, type Role } from './roles.js';
import { alignToWord, ERASED } from './storage.js';

const folder = packagePath('native');
const sources = readdirSync(folder)
  .filter((name) => name.endsWith('.c'))
  .sort();

function run(program: string, flags: string, ...more: string[]): void {
  execFileSync(program, [...flags.split(/\s+/), ...more], { cwd: folder, stdio: 'inherit' });
}

/**
 * The linker stops filling the lower part at the first function that does not fit. This orders the
 * functions so that next to nothing is left of it: the largest first, and then whatever still fits.
 */
function packingScript(elf: string): string {
  const table = execFileSync('arm-none-eabi-nm', ['-S', '--size-sort', '-r', '-t', 'd', elf]);
  const functions = [...table.toString().matchAll(/^\d+ (\d+) [tT] (\S+)$/gm)].map(
    ([, size, name]) => ({ name, bytes: alignToWord(Number(size)) }),
  );
  const isEntry = ({ name }: { name: string }): number => Number(name === 'uwb_entry');
  let roomBytes: number = Flash.nativeLowBytes;
  const lower = functions
    .toSorted((a, b) => isEntry(b) - isEntry(a))
    .filter(({ bytes }) => bytes <= roomBytes && (roomBytes -= bytes) >= 0);
  const inputs = lower.map(({ name }) => `*(.text.${name})`).join(' ');
  return readFileSync(join(folder, 'thumb.ld'), 'utf8').replace('*(.text*)', `${inputs} *(.text*)`);
}

/** The two parts in one file, the first padded to its full length if there is a second. */
function thumb(role: Role, scratch: string): Buffer {
  const [elf, script] = [join(scratch, `${role}.elf`), join(scratch, `${role}.ld`)];
  const link = thumbLink(Flash.nativeAddress, Flash.nativeLowBytes, Flash.nativeHighAddress);
  const flags = `${COMMON} ${THUMB} -DROLE=Role_${role}`;
  run('arm-none-eabi-gcc', `${flags} ${link}`, ...sources, '-o', elf);
  writeFileSync(script, packingScript(elf));
  run('arm-none-eabi-gcc', `${flags} ${link.replace('thumb.ld', script)}`, ...sources, '-o', elf);
  const [low, high] = ['low', 'high'].map((part) => {
    const bin = join(scratch, `${part}.bin`);
    run('arm-none-eabi-objcopy', `-O binary -j .${part}`, elf, bin);
    return readFileSync(bin);
  });
  const padding = Buffer.alloc(high.length && Flash.nativeLowBytes - low.length, ERASED);
  return Buffer.concat([low, padding, high]);
}

function wasm(scratch: string): Buffer {
  const module = join(scratch, 'uwb.wasm');
  // Linked without -O: clang would otherwise run wasm-opt on machines that happen to have it.
  const compile = `${COMMON} ${WASM}`.split(/\s+/).filter((flag) => !flag.startsWith('-Wl,'));
  const link = WASM.split(/\s+/).filter((flag) => flag.startsWith('-Wl,'));
  const objects = sources.map((source) => {
    const object = join(scratch, `${source}.o`);
    run('clang', compile.join(' '), '-c', source, '-o', object);
    return object;
  });
  run('clang', '--target=wasm32 -nostdlib', ...link, ...objects, '-o', module);
  return readFileSync(module);
}

function deliver(name: string, content: Buffer): void {
  const path = join(folder, name);
  const unchanged = existsSync(path) && readFileSync(path).equals(content);
  console.error(`native/${name}: ${content.length} bytes${unchanged ? '' : ', changed'}`);
  if (unchanged) return;
  if (process.argv.includes('--check')) process.exitCode = 1;
  else writeFileSync(path, content);
}

const scratch = mkdtempSync(join(tmpdir(), 'uwb-native-'));
try {
  deliver('layout.h', Buffer.from(layoutHeader()));
  for (const role of ROLES) deliver(`${role}.bin`, thumb(role, scratch));
  deliver('uwb.wasm', wasm(scratch));
} finally {
  rmSync(scratch, { recursive: true });
}
