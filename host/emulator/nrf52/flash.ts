/** Erasing and programming, at the slowest that the nRF52832 Product Specification (11.8) allows. */
import { PAGE_BYTES } from '../../build/storage.js';
import type { Random } from '../../sim/random.js';
import type { Cpu } from '../cpu.js';

const ERASE_S = 89.7e-3;
const WORD_S = 338e-6;

interface Operation {
  address: number;
  /** Absent for an erase. */
  data?: Uint8Array;
  startS: number;
  endS: number;
}

/** An operation halts the CPU, interrupts included, and changes the memory when it ends. */
export class FlashController {
  private operation: Operation | undefined;

  constructor(
    private readonly cpu: Cpu,
    private readonly random: Random,
  ) {}

  /** 0 when idle. */
  get busyUntilS(): number {
    return this.operation?.endS ?? 0;
  }

  erase(address: number, startS: number): void {
    this.operation = { address, startS, endS: startS + ERASE_S };
  }

  write(address: number, data: Uint8Array, startS: number): void {
    this.operation = { address, data, startS, endS: startS + (data.length / 4) * WORD_S };
  }

  /** Before the operation's time is up this tears it: only some of the bits at work have changed. */
  end(atS: number): void {
    if (!this.operation) return;
    const { address, data, startS, endS } = this.operation;
    this.operation = undefined;
    const done = Math.min(1, Math.max(0, (atS - startS) / (endS - startS)));
    const length = data?.length ?? PAGE_BYTES;
    const { flash } = this.cpu;
    for (let i = 0; i < length; i++) {
      if (data) flash[address + i] &= data[i] | ~this.someBits((done * length) / 4 - (i >> 2));
      else flash[address + i] |= this.someBits(done);
    }
    this.cpu.forgetCode(address, address + length);
  }

  private someBits(share: number): number {
    if (share >= 1) return 0xff;
    let bits = 0;
    for (let bit = 0; bit < 8; bit++) if (this.random.chance(share)) bits |= 1 << bit;
    return bits;
  }
}
