/** A Cortex-M4 with the nRF52832's memories, run in metered stretches. */
import { METER_BUDGET, METER_COSTS, METER_FALLBACK, machineCodeHook } from './block-hook.js';
import { blockCost } from './cycles.js';
import { fastStores, type FastStores } from './fast-stores.js';
import {
  Access,
  Hook,
  loadUnicorn,
  Register,
  type Callback,
  type CallbackKind,
  type Handle,
} from './unicorn.js';

export const FLASH_BYTES = 0x80000;
/** Below it lies the SoftDevice, which is never run. */
export const APPLICATION_ADDRESS = 0x1f000;
export const RAM_ADDRESS = 0x20000000;
export const RAM_BYTES = 0x10000;
/** FICR, and UICR one page on. */
export const INFO_ADDRESS = 0x10000000;

const INFO_BYTES = 0x2000;
const ROM_TABLE_ADDRESS = 0xf0000000; // start-up code reads the chip's revision here
const REGISTER_BLOCKS = [
  [0x40000000, 0x40000],
  [0x50000000, 0x1000],
  [0xe0000000, 0x100000],
];
/** Calls and handlers return to this address, where the block hook ends the run. */
const RETURN_ADDRESS = 0x100;
const IT_BITS = 0x0600fc00;
const SUPERVISOR_CALL = 2;
/** With the floating-point registers, which Espruino's idle loop keeps in use. */
const EXCEPTION_FRAME_BYTES = 104;
const RENEW_STORES_HALF_CYCLES = 100_000;

export interface CpuWiring {
  read(address: number, size: number): number;
  write(address: number, value: number, size: number): void;
  /** Returns the result for r0. */
  supervisorCall(call: number): number;
}

export interface CpuOptions {
  /** Meters every block in JavaScript, as on hosts for which there is no machine code. */
  portable?: boolean;
}

/** What a real core would answer with a hard fault. */
export class CpuFault extends Error {}

export const hexAddress = (address: number): string => `0x${(address >>> 0).toString(16)}`;

export class Cpu {
  readonly flash = new Uint8Array(FLASH_BYTES).fill(0xff);
  readonly ram = new Uint8Array(RAM_BYTES);
  readonly info = new Uint8Array(INFO_BYTES).fill(0xff);
  /** Where the next run starts. */
  pc = 0;

  private readonly unicorn = loadUnicorn();
  private readonly engine = this.unicorn.openCortexM4();
  private readonly fastStores: FastStores | undefined;
  private renewStoresAt = 0;
  private readonly romTable = new Uint8Array(0x1000);
  private readonly meter = new ArrayBuffer(METER_COSTS + FLASH_BYTES);
  private readonly budget = new Int32Array(this.meter, METER_BUDGET, 1);
  private readonly costs = new Uint16Array(this.meter, METER_COSTS);
  private readonly word = new Uint32Array(1);
  private readonly callbacks: Callback[] = [];
  private readonly resetContext: Handle;
  private readonly interrupted: { context: Handle; pc: number }[] = [];
  private depth = 0;
  /** Half cycles spent so far, plus the budget that is left. */
  private granted = 0;
  private failure: { error: unknown } | undefined;
  private closed = false;

  constructor(
    private readonly wiring: CpuWiring,
    options: CpuOptions = {},
  ) {
    this.mapMemories();
    this.fastStores = fastStores(this.unicorn, this.engine, RAM_ADDRESS, RAM_BYTES);
    this.addHooks(options.portable ?? false);
    this.resetContext = this.newContext();
    this.unicorn.saveContext(this.engine, this.resetContext);
  }

  /** Half cycles run so far. A block is counted whole when it starts. */
  get spent(): number {
    return this.granted - this.budget[0];
  }

  get(register: number): number {
    this.unicorn.readRegister(this.engine, register, this.word);
    return this.word[0];
  }

  set(register: number, value: number): void {
    this.word[0] = value;
    this.unicorn.writeRegister(this.engine, register, this.word);
  }

  reset(stackPointer: number, entry: number): void {
    this.unicorn.restoreContext(this.engine, this.resetContext);
    this.depth = 0;
    this.prepareCall(stackPointer, entry);
  }

  prepareCall(stackPointer: number, entry: number): void {
    this.set(Register.sp, stackPointer);
    this.set(Register.lr, RETURN_ADDRESS | 1);
    this.pc = (entry & ~1) >>> 0;
  }

  /** Runs until a block ends at or past `halfCycles`. True if the call or handler has returned. */
  run(halfCycles: number): boolean {
    if (this.spent >= this.renewStoresAt) {
      this.fastStores?.renew();
      this.renewStoresAt = this.spent + RENEW_STORES_HALF_CYCLES;
    }
    this.granted = this.spent + halfCycles;
    this.budget[0] = halfCycles;
    const status = this.unicorn.start(this.engine, this.pc + 1, 0, 0, 0);
    const failure = this.failure;
    this.failure = undefined;
    if (failure) throw failure.error;
    if (status !== 0) {
      const near = hexAddress(this.get(Register.pc));
      throw new CpuFault(`${this.unicorn.describe(status)} near ${near}`);
    }
    return this.pc === RETURN_ADDRESS;
  }

  /** For use during a run: ends it once at most `halfCycles` more are spent. */
  shorten(halfCycles: number): void {
    if (halfCycles >= this.budget[0]) return;
    this.granted += halfCycles - this.budget[0];
    this.budget[0] = halfCycles;
  }

  /** For use during a run: time passes with no instruction run, and comes out of the budget. */
  skip(halfCycles: number): void {
    this.budget[0] -= halfCycles;
  }

  get budgetLeft(): number {
    return this.budget[0];
  }

  enterHandler(handler: number): void {
    const saved = (this.interrupted[this.depth++] ??= { context: this.newContext(), pc: 0 });
    this.unicorn.saveContext(this.engine, saved.context);
    saved.pc = this.pc;
    this.prepareCall((this.get(Register.sp) - EXCEPTION_FRAME_BYTES) & ~7, handler);
  }

  leaveHandler(): void {
    const saved = this.interrupted[--this.depth];
    this.unicorn.restoreContext(this.engine, saved.context);
    this.pc = saved.pc;
  }

  /** Must follow a change to code that the CPU itself did not make. */
  forgetCode(from: number, to: number): void {
    this.unicorn.forgetCode(this.engine, from, to);
    // A block is at most a kilobyte long, so one that starts that much earlier may reach in.
    if (from < FLASH_BYTES) this.costs.fill(0, Math.max(0, from - 1024) >> 1, to >> 1);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    for (const { context } of this.interrupted) this.unicorn.freeContext(context);
    this.unicorn.freeContext(this.resetContext);
    this.unicorn.close(this.engine);
    for (const callback of this.callbacks) this.unicorn.koffi.unregister(callback);
  }

  private newContext(): Handle {
    const context = [0];
    this.unicorn.check(this.unicorn.newContext(this.engine, context));
    return context[0];
  }

  private mapMemories(): void {
    const { check, mapMemory, mapRegisters } = this.unicorn;
    const map = (address: number, memory: Uint8Array, access: number): void =>
      check(mapMemory(this.engine, address, memory.length, access, memory));
    map(RAM_ADDRESS, this.ram, Access.read | Access.write | Access.execute);
    map(0, this.flash, Access.read | Access.execute);
    map(INFO_ADDRESS, this.info, Access.read);
    map(ROM_TABLE_ADDRESS, this.romTable, Access.read);
    for (const [base, size] of REGISTER_BLOCKS) {
      const read = this.callback(
        'read',
        (_, offset, bytes) => this.wiring.read(base + offset, bytes) >>> 0,
      );
      const write = this.callback('write', (_, offset, bytes, value) =>
        this.wiring.write(base + offset, Number(value) | 0, bytes),
      );
      check(mapRegisters(this.engine, base, size, read, 0, write, 0));
    }
  }

  private addHooks(portable: boolean): void {
    const { addHook, check, koffi } = this.unicorn;
    const onBlock = this.callback('block', (_, address, size) => this.onBlock(address, size));
    new DataView(this.meter).setBigUint64(METER_FALLBACK, koffi.address(onBlock), true);
    const hook = (portable ? undefined : machineCodeHook(this.unicorn)) ?? onBlock;
    // A range that ends before it begins means everywhere.
    check(addHook(this.engine, [0], Hook.block, hook, this.budget, 1, 0));
    const onException = this.callback('exception', (_, number) => this.onException(number));
    check(addHook(this.engine, [0], Hook.exception, onException, null, 1, 0));
  }

  /** An error cannot cross Unicorn's C frames, so it ends the run and is thrown from there. */
  private callback(
    kind: CallbackKind,
    action: (engine: number, a: number, b: number, c: number) => number | void,
  ): Callback {
    const callback = this.unicorn.register(kind, (engine, a, b, c) => {
      try {
        return action(engine, a, b, c);
      } catch (error) {
        this.failure ??= { error };
        this.unicorn.stop(this.engine);
        return 0;
      }
    });
    this.callbacks.push(callback);
    return callback;
  }

  private onBlock(address: number, size: number): void {
    // Unicorn 2.0 corrupts the flags if it is stopped inside an IT block.
    if (
      address === RETURN_ADDRESS ||
      (this.budget[0] <= 0 && !(this.get(Register.cpsr) & IT_BITS))
    ) {
      this.pc = address;
      this.unicorn.stop(this.engine);
    } else if (address >= RAM_ADDRESS) {
      this.fastStores?.noteCode(address);
      this.fastStores?.noteCode(address + size - 1);
      this.budget[0] -= blockCost(this.ram, address - RAM_ADDRESS, size); // it may change unseen
    } else if (address >= APPLICATION_ADDRESS) {
      this.budget[0] -= this.costs[address >> 1] ||= blockCost(this.flash, address, size);
    } else {
      throw new CpuFault(`Jump to ${hexAddress(address)}, below the application`);
    }
  }

  private onException(number: number): void {
    const pc = this.get(Register.pc);
    if (number !== SUPERVISOR_CALL) {
      throw new CpuFault(`Exception ${number} at ${hexAddress(pc)}`);
    }
    const call = pc < FLASH_BYTES ? this.flash[pc - 2] : this.ram[pc - 2 - RAM_ADDRESS];
    this.set(Register.r0, this.wiring.supervisorCall(call));
  }
}
