/**
 * Unicorn 2.0 sends every store through its check for self-modifying code, which allocates, and
 * takes a third of our time; 2.1 has mended that. For 2.0 we mark the pages of RAM that hold no
 * code as already written, with the QEMU functions that the library exports. The marks live in
 * the translation buffer and fade with it, so they are renewed from time to time.
 */
import type { Handle, Unicorn } from './unicorn.js';

const PAGE_BYTES = 1024;
const UNNUMBERED_CPU = -1;

export interface FastStores {
  renew(): void;
  /** Stores to this address's page are checked again, from now on. */
  noteCode(address: number): void;
}

/** The engine must have memory mapped, for only then has it a CPU. Undefined for other releases. */
export function fastStores(
  unicorn: Unicorn,
  engine: Handle,
  from: number,
  bytes: number,
): FastStores | undefined {
  const { internals } = unicorn;
  if (!internals) return undefined;
  const cpu = internals.cpuOf(engine, UNNUMBERED_CPU);
  if (!cpu) return undefined;
  const pages = new Set(
    Array.from({ length: bytes / PAGE_BYTES }, (_, i) => from + i * PAGE_BYTES),
  );
  return {
    renew() {
      for (const page of pages) internals.markWritten(cpu, page);
    },
    noteCode(address) {
      if (pages.delete(address & -PAGE_BYTES)) internals.forgetPages(cpu);
    },
  };
}
