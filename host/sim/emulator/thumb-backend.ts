/** Runs the Cortex-M4 build of the native module for a board whose JavaScript runs in Node. */
import { UwbError } from '../../base/errors.js';
import type { NativeFactory } from '../board.js';
import { Cpu, CpuFault, RAM_ADDRESS, hexAddress } from './cpu.js';
import { CPU_HZ } from './cycles.js';
import { Register } from './unicorn.js';

/** The stack lies at the bottom of RAM, so that one that overflows faults. */
const STACK_BYTES = 4096;
/** Every wait in the module is bounded, and by much less than this tenth of a second. */
const CALL_LIMIT_HALF_CYCLES = 0.2 * CPU_HZ;
const STUB_BYTES = 16;

function crashed(detail: string): UwbError {
  return new UwbError(
    'firmware',
    `The native module crashed: ${detail}.`,
    'Build it again with `npm run native`; if it still crashes, report the scenario.',
  );
}

export const thumbBackend: NativeFactory = (bus, module, moduleAddress) => {
  const requireWord = (address: number, size: number): void => {
    if (size !== 4) throw new CpuFault(`a ${size}-byte access to register ${hexAddress(address)}`);
  };
  const cpu = new Cpu({
    read(address, size) {
      requireWord(address, size);
      return bus.peek32(address);
    },
    write(address, value, size) {
      requireWord(address, size);
      bus.poke32(address, value);
    },
    supervisorCall() {
      throw new CpuFault('it called the SoftDevice');
    },
  });
  cpu.flash.set(module, moduleAddress);
  let reported = 0;
  const translated = Buffer.alloc(cpu.ram.length);
  /** JavaScript writes the interrupt stub behind Unicorn's back. */
  const noticeStub = (at: number): void => {
    const end = at + STUB_BYTES;
    if (translated.compare(cpu.ram, at, end, at, end) === 0) return;
    translated.set(cpu.ram.subarray(at, end), at);
    cpu.forgetCode(RAM_ADDRESS + at, RAM_ADDRESS + end);
  };

  return {
    ram: cpu.ram,
    ramAddress: RAM_ADDRESS,
    heapAddress: RAM_ADDRESS + STACK_BYTES,
    call(address, ...values) {
      if (address >= RAM_ADDRESS) noticeStub((address & ~1) - RAM_ADDRESS);
      values.forEach((value, index) => cpu.set(Register.r0 + index, value));
      cpu.prepareCall(RAM_ADDRESS + STACK_BYTES, address);
      try {
        if (!cpu.run(CALL_LIMIT_HALF_CYCLES)) throw new CpuFault('a call did not return');
      } catch (error) {
        throw error instanceof CpuFault ? crashed(error.message) : error;
      }
      return cpu.get(Register.r0) | 0;
    },
    takeCycles() {
      const cycles = (cpu.spent - reported) / 2;
      reported = cpu.spent;
      return cycles;
    },
    close: () => cpu.close(),
  };
};
