/**
 * Unicorn calls a hook before each basic block, some ten million times an emulated second. That is
 * too often for JavaScript, and users have no compiler, so the common case is a dozen host
 * instructions: look up the block's cost, and take it from the budget. An unknown block or a spent
 * budget goes on to the JavaScript hook, which alone is used where this code cannot run.
 *
 * The arguments are (engine, address, size, meter), and the meter is laid out as below.
 */
import type { Unicorn } from './unicorn.js';

/** Int32: half cycles left. */
export const METER_BUDGET = 0;
/** Pointer: the JavaScript hook. */
export const METER_FALLBACK = 8;
/** Uint16 for each halfword of flash: the cost of the block that starts there, or 0. */
export const METER_COSTS = 16;

const X64 = [
  ...[0x89, 0xf0], // mov eax, esi
  ...[0x25, 0xfe, 0xff, 0x07, 0x00], // and eax, 0x7fffe
  ...[0x0f, 0xb7, 0x44, 0x01, METER_COSTS], // movzx eax, word [rcx + rax + costs]
  ...[0x85, 0xc0], // test eax, eax
  ...[0x74, 0x08], // jz fallback
  ...[0x83, 0x39, 0x00], // cmp dword [rcx], 0
  ...[0x7e, 0x03], // jle fallback
  ...[0x29, 0x01], // sub [rcx], eax
  0xc3, // ret
  ...[0xff, 0x61, METER_FALLBACK], // fallback: jmp [rcx + fallback]
];

const ARM64 = [
  0x121f4424, // and w4, w1, #0x7fffe
  0x8b040064, // add x4, x3, x4
  0x79402084, // ldrh w4, [x4, #costs]
  0x340000e4, // cbz w4, fallback
  0xb9400065, // ldr w5, [x3]
  0x710000bf, // cmp w5, #0
  0x5400008d, // b.le fallback
  0x4b0400a5, // sub w5, w5, w4
  0xb9000065, // str w5, [x3]
  0xd65f03c0, // ret
  0xf9400470, // fallback: ldr x16, [x3, #fallback]
  0xd61f0200, // br x16
];

export const HOOK_CODE: Partial<Record<string, Uint8Array>> = {
  x64: Uint8Array.from(X64),
  arm64: new Uint8Array(Uint32Array.from(ARM64).buffer),
};

const PAGE_BYTES = 65536; // a multiple of every Linux page size
const READ_WRITE = 3;
const READ_EXECUTE = 5;
const PRIVATE_ANONYMOUS = 0x22;

function install({ koffi }: Unicorn): unknown {
  const code = HOOK_CODE[process.arch];
  if (process.platform !== 'linux' || !code) return undefined;
  const libc = koffi.load(null);
  const map = libc.func('void *mmap(void *, size_t, int, int, int, long)');
  const protect = libc.func('int mprotect(void *, size_t, int)');
  const page: unknown = map(null, PAGE_BYTES, READ_WRITE, PRIVATE_ANONYMOUS, -1, 0);
  if (BigInt.asIntN(64, koffi.address(page)) === -1n) return undefined;
  new Uint8Array(koffi.view(page, code.length)).set(code);
  // Linux brings the instruction cache up to date when a page first becomes executable.
  return protect(page, PAGE_BYTES, READ_EXECUTE) === 0 ? page : undefined;
}

let installed: { pointer: unknown } | undefined;

/** A pointer to the hook, or undefined on another processor or where the system forbids it. */
export function machineCodeHook(unicorn: Unicorn): unknown {
  return (installed ??= { pointer: install(unicorn) }).pointer;
}
