import { readFileSync } from 'node:fs';
import { packagePath } from '../../base/package-root.js';
import type { Bus, NativeBackend } from '../board.js';
import { METER_ADDRESS, meterModule } from './wasm-meter.js';

/** ldr r0, [pc, #4]; movs r1, #0; ldr.w pc, [pc, #4]. The context and the entry follow. */
const STUB_CODE = [0x21004801, 0xf004f8df | 0];
const METER_WORD = METER_ADDRESS / 4;

interface Exports {
  memory: WebAssembly.Memory;
  __heap_base: WebAssembly.Global;
  uwb_entry(r0: number, r1: number, r2: number, r3: number): number;
}

let shipped: WebAssembly.Module | undefined;

class WasmBackend implements NativeBackend {
  readonly ram: Uint8Array;
  readonly ramAddress = 0;
  readonly heapAddress: number;
  private readonly words: Int32Array;
  private readonly entry: Exports['uwb_entry'];

  constructor(
    bus: Bus,
    private readonly entryAddress: number,
  ) {
    shipped ??= new WebAssembly.Module(
      meterModule(readFileSync(packagePath('native', 'uwb.wasm'))),
    );
    const env = { peek32: bus.peek32, poke32: bus.poke32 };
    const exports = new WebAssembly.Instance(shipped, { env }).exports as unknown as Exports;
    this.ram = new Uint8Array(exports.memory.buffer);
    this.words = new Int32Array(exports.memory.buffer);
    this.heapAddress = exports.__heap_base.value;
    this.entry = exports.uwb_entry;
  }

  call(address: number, r0: number, r1: number, r2: number, r3: number): number {
    if (address === this.entryAddress) return this.entry(r0, r1, r2, r3);
    const { words } = this;
    const stub = address >> 2;
    const isStub =
      (address & 3) === 1 && words[stub] === STUB_CODE[0] && words[stub + 1] === STUB_CODE[1];
    if (isStub && words[stub + 3] === this.entryAddress)
      return this.entry(words[stub + 2], 0, r2, r3);
    throw new Error(`there is no code at 0x${(address >>> 0).toString(16)}`);
  }

  takeCycles(): number {
    const quarters = this.words[METER_WORD];
    this.words[METER_WORD] = 0;
    return (quarters + 2) >> 2;
  }

  close(): void {}
}

/** Runs native/uwb.wasm wherever the firmware calls the Thumb module. */
export function wasmBackend(bus: Bus, _module: Uint8Array, moduleAddress: number): NativeBackend {
  return new WasmBackend(bus, moduleAddress | 1);
}
