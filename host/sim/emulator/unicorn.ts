/** The part of Unicorn 2's C interface that we use. Numbers are those of unicorn.h and arm.h. */
import { createRequire } from 'node:module';
import type Koffi from 'koffi';
import { UwbError } from '../../base/errors.js';

export const Register = { r0: 66, sp: 12, lr: 10, pc: 11, cpsr: 3, primask: 123, basepri: 124 };
export const Access = { read: 1, write: 2, execute: 4 };
export const Hook = { exception: 1, block: 8 };

const ARCH_ARM = 1;
const MODE_THUMB = 16;
const CORTEX_M4 = 9;
const SET_CPU_MODEL = 0x44000007;
const REMOVE_TRANSLATIONS = 0x48000009;
const LIBRARY_NAMES = [
  'libunicorn.so.2',
  'libunicorn.2.dylib',
  '/opt/homebrew/lib/libunicorn.2.dylib',
  'unicorn.dll',
];

/** Handles are passed as integers, which koffi converts much faster than pointers. */
export type Handle = number;
export type Callback = Koffi.IKoffiRegisteredCallback;

function loadKoffi(): typeof Koffi {
  try {
    return createRequire(import.meta.url)('koffi') as typeof Koffi;
  } catch {
    throw new UwbError(
      'missing-tool',
      'The emulator needs the optional package koffi, which is not installed.',
      'Install again without --omit=optional, or run `npm install koffi@2`.',
    );
  }
}

function openLibrary(koffi: typeof Koffi): Koffi.IKoffiLib {
  const chosen = process.env.UWB_UNICORN;
  const names = chosen ? [chosen] : LIBRARY_NAMES;
  for (const name of names) {
    try {
      const library = koffi.load(name);
      library.func('int uc_ctl(uintptr_t, uint32_t, ...)'); // Unicorn 1 lacks it
      return library;
    } catch {
      continue;
    }
  }
  throw new UwbError(
    'missing-tool',
    `The emulator needs the Unicorn 2 library, and ${names[0]} cannot be loaded.`,
    'Install it (`sudo apt install libunicorn2` on Debian or Ubuntu, `brew install unicorn` on macOS), or set UWB_UNICORN to its path.',
  );
}

const FUNCTIONS = {
  open: 'int uc_open(int, int, _Out_ uintptr_t *)',
  version: 'uint32_t uc_version(void *, void *)',
  close: 'int uc_close(uintptr_t)',
  control: 'int uc_ctl(uintptr_t, uint32_t, ...)',
  mapMemory: 'int uc_mem_map_ptr(uintptr_t, uint64_t, size_t, uint32_t, void *)',
  mapRegisters: 'int uc_mmio_map(uintptr_t, uint64_t, size_t, void *, size_t, void *, size_t)',
  addHook: 'int uc_hook_add(uintptr_t, _Out_ size_t *, int, void *, void *, uint64_t, uint64_t)',
  readRegister: 'int uc_reg_read(uintptr_t, int, void *)',
  writeRegister: 'int uc_reg_write(uintptr_t, int, void *)',
  start: 'int uc_emu_start(uintptr_t, uint64_t, uint64_t, uint64_t, size_t)',
  stop: 'int uc_emu_stop(uintptr_t)',
  newContext: 'int uc_context_alloc(uintptr_t, _Out_ uintptr_t *)',
  saveContext: 'int uc_context_save(uintptr_t, uintptr_t)',
  restoreContext: 'int uc_context_restore(uintptr_t, uintptr_t)',
  freeContext: 'int uc_context_free(uintptr_t)',
};

/** See fast-stores.ts. */
const INTERNALS = {
  cpuOf: 'uintptr_t qemu_get_cpu_arm(uintptr_t, int)',
  markWritten: 'void tlb_set_dirty_arm(uintptr_t, uint32_t)',
  forgetPages: 'void tlb_flush_arm(uintptr_t)',
};
/** The major, minor and patch numbers of the only release whose insides we rely on. */
const KNOWN_RELEASE = 0x020001;

type Bound<Prototypes> = Record<keyof Prototypes, (...values: unknown[]) => number>;

const CALLBACKS = {
  block: ['void', ['uintptr_t', 'uint64_t', 'uint32_t']],
  exception: ['void', ['uintptr_t', 'uint32_t']],
  read: ['uint64_t', ['uintptr_t', 'uint64_t', 'uint32_t']],
  write: ['void', ['uintptr_t', 'uint64_t', 'uint32_t', 'uint64_t']],
} as const;

export type CallbackKind = keyof typeof CALLBACKS;

export interface Unicorn extends Bound<typeof FUNCTIONS> {
  internals: Bound<typeof INTERNALS> | undefined;
  koffi: typeof Koffi;
  describe: (status: number) => string;
  /** Callbacks leave out the last C argument, the user's pointer, which none of them needs. */
  register(kind: CallbackKind, action: (...values: number[]) => number | void): Callback;
  openCortexM4(): Handle;
  forgetCode(engine: Handle, from: number, to: number): void;
  check: (status: number) => void;
}

function bindAll<Prototypes extends Record<string, string>>(
  library: Koffi.IKoffiLib,
  prototypes: Prototypes,
): Bound<Prototypes> {
  const bound = Object.entries(prototypes).map(([name, text]) => [name, library.func(text)]);
  return Object.fromEntries(bound) as Bound<Prototypes>;
}

function bindInternals(library: Koffi.IKoffiLib, version: number): Unicorn['internals'] {
  try {
    return version >>> 8 === KNOWN_RELEASE ? bindAll(library, INTERNALS) : undefined;
  } catch {
    return undefined;
  }
}

function bind(): Unicorn {
  const koffi = loadKoffi();
  const library = openLibrary(koffi);
  const functions = bindAll(library, FUNCTIONS);
  const types = Object.fromEntries(
    Object.entries(CALLBACKS).map(([kind, [result, parameters]]) => [
      kind,
      koffi.pointer(koffi.proto(result, [...parameters])),
    ]),
  );
  const describe = library.func('const char *uc_strerror(int)') as Unicorn['describe'];
  const check = (status: number): void => {
    if (status === 0) return;
    throw new UwbError(
      'io',
      `Unicorn failed: ${describe(status)}.`,
      'Check that Unicorn is version 2 with ARM support, and that there is memory to spare.',
    );
  };
  return {
    ...functions,
    internals: bindInternals(library, functions.version(null, null)),
    koffi,
    check,
    describe,
    register: (kind, action) => koffi.register(action, types[kind]),
    openCortexM4(): Handle {
      const engine = [0];
      check(functions.open(ARCH_ARM, MODE_THUMB, engine));
      check(functions.control(engine[0], SET_CPU_MODEL, 'int', CORTEX_M4));
      return engine[0];
    },
    forgetCode(engine, from, to): void {
      check(functions.control(engine, REMOVE_TRANSLATIONS, 'uint64_t', from, 'uint64_t', to));
    },
  };
}

let loaded: Unicorn | undefined;

/** Throws a UwbError with install advice when koffi or the library is missing. */
export function loadUnicorn(): Unicorn {
  return (loaded ??= bind());
}

export function unicornIsInstalled(): boolean {
  try {
    loadUnicorn();
    return true;
  } catch (error) {
    if (error instanceof UwbError) return false;
    throw error;
  }
}
