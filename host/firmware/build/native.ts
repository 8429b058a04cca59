// Builds native/uwb.bin (Cortex-M4) and native/uwb.wasm from the same C, and native/layout.h from
// the shared enums. With --check it changes nothing and fails if a committed file would differ.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '../../base/package-root.js';
import { COMMON, THUMB, WASM } from './native-flags.js';
import { layoutHeader } from './native-header.js';

const folder = packagePath('native');
const sources = readdirSync(folder)
  .filter((name) => name.endsWith('.c'))
  .sort();

function run(program: string, flags: string, ...more: string[]): void {
  execFileSync(program, [...flags.split(/\s+/), ...more], { cwd: folder, stdio: 'inherit' });
}

function thumbAt(address: number, scratch: string): Buffer {
  const [elf, bin] = [join(scratch, 'uwb.elf'), join(scratch, 'uwb.bin')];
  run(
    'arm-none-eabi-gcc',
    `${COMMON} ${THUMB} -Wl,-Ttext=${address.toString(16)}`,
    ...sources,
    '-o',
    elf,
  );
  run('arm-none-eabi-objcopy', '-O binary -j .text', elf, bin);
  return readFileSync(bin);
}

function thumb(scratch: string): Buffer {
  const blob = thumbAt(0, scratch);
  // Storage may put the file anywhere, so the code must not depend on its address.
  if (!blob.equals(thumbAt(0x6c128, scratch)))
    throw new Error('uwb.bin is not position independent');
  return blob;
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
  deliver('uwb.bin', thumb(scratch));
  deliver('uwb.wasm', wasm(scratch));
} finally {
  rmSync(scratch, { recursive: true });
}
