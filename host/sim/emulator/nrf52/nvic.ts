/** The core's own registers: interrupt controller, SysTick and reset request (ARMv7-M ARM, B3). */
import { CPU_HZ } from '../cycles.js';
import type { Chip, Timed } from './peripheral.js';

/** SysTick is exception 15, just below interrupt 0. */
export const SYSTICK = -1;
export const THREAD_PRIORITY = 8;

const IRQ_COUNT = 39;
const SYST_CSR = 0x010;
const SYST_RVR = 0x014;
const SYST_CVR = 0x018;
const ISER = 0x100;
const ICER = 0x180;
const ISPR = 0x200;
const ICPR = 0x280;
const IPR = 0x400;
const ICSR = 0xd04;
const AIRCR = 0xd0c;
const SYSTICK_PRIORITY = 0xd23;
const SYSTEM_RESET = 0x05fa0004;

export class Nvic implements Timed {
  dueS = Infinity;
  /** The handlers under way, innermost last. */
  readonly active: number[] = [];

  /** Registers that only hold what was written, the priorities among them. */
  private readonly bytes = new DataView(new ArrayBuffer(0x1000));
  private readonly enabled = new Int32Array(2);
  private readonly pending = new Int32Array(2);
  private readonly lines = new Int32Array(2);
  private tickPending = false;

  /** `attend` is called whenever an interrupt may have become ready. */
  constructor(
    private readonly chip: Chip,
    private readonly attend: () => void,
  ) {}

  /** The nRF52 has three priority bits. */
  priority(irq: number): number {
    return this.bytes.getUint8(irq === SYSTICK ? SYSTICK_PRIORITY : IPR + irq) >> 5;
  }

  get runningPriority(): number {
    const { active } = this;
    return active.length === 0 ? THREAD_PRIORITY : this.priority(active[active.length - 1]);
  }

  /** The most urgent interrupt that would pre-empt what is running, masks aside. */
  ready(): number | undefined {
    let best: number | undefined;
    let limit = this.runningPriority;
    if (this.tickPending && this.priority(SYSTICK) < limit) limit = this.priority((best = SYSTICK));
    for (let word = 0; word < 2; word++) {
      for (let rest = this.pending[word] & this.enabled[word]; rest !== 0; rest &= rest - 1) {
        const irq = 32 * word + 31 - Math.clz32(rest & -rest);
        if (this.priority(irq) < limit) limit = this.priority((best = irq));
      }
    }
    return best;
  }

  enter(irq: number): void {
    if (irq === SYSTICK) this.tickPending = false;
    else this.pending[irq >> 5] &= ~(1 << irq);
    this.active.push(irq);
  }

  /** A line that is still high makes its interrupt pending again. */
  leave(): void {
    const irq = this.active.pop() ?? SYSTICK;
    if (irq !== SYSTICK) this.pending[irq >> 5] |= this.lines[irq >> 5] & (1 << irq);
  }

  setLine(irq: number, high: boolean): void {
    const word = irq >> 5;
    const rises = high && !(this.lines[word] & (1 << irq));
    this.lines[word] = high ? this.lines[word] | (1 << irq) : this.lines[word] & ~(1 << irq);
    if (rises) this.pend(irq);
  }

  pend(irq: number): void {
    this.pending[irq >> 5] |= 1 << irq;
    this.changed();
  }

  /** SysTick counts the CPU's clock, which stops in sleep. */
  slept(durationS: number): void {
    this.dueS += durationS;
  }

  fire(): void {
    this.dueS += this.tickPeriodS();
    if (this.bytes.getUint8(SYST_CSR) & 2) this.tickPending = true;
  }

  read(offset: number, size: number): number {
    const word = (offset >> 2) & 1;
    const bank = offset & ~4;
    if (bank === ISER || bank === ICER) return this.enabled[word];
    if (bank === ISPR || bank === ICPR) return this.pending[word];
    if (offset === ICSR)
      return this.active.length === 0 ? 0 : 16 + this.active[this.active.length - 1];
    if (offset === SYST_CVR && this.dueS < Infinity) {
      return Math.floor((this.dueS - this.chip.nowS()) * CPU_HZ) & 0xffffff;
    }
    if (size === 4) return this.bytes.getInt32(offset, true);
    return size === 2 ? this.bytes.getUint16(offset, true) : this.bytes.getUint8(offset);
  }

  write(offset: number, value: number, size: number): void {
    const word = (offset >> 2) & 1;
    const bank = offset & ~4;
    const existing = word === 0 ? value : value & ((1 << (IRQ_COUNT - 32)) - 1);
    if (bank === ISER) this.enabled[word] |= existing;
    else if (bank === ICER) this.enabled[word] &= ~value;
    else if (bank === ISPR) this.pending[word] |= existing;
    else if (bank === ICPR) this.pending[word] &= ~value | this.lines[word];
    else if (offset === AIRCR && (value & 0xffff0004) === SYSTEM_RESET)
      this.chip.requestReset('software');
    else for (let i = 0; i < size; i++) this.bytes.setUint8(offset + i, value >> (8 * i));
    if (offset === SYST_CSR) {
      this.dueS = value & 1 ? this.chip.nowS() + this.tickPeriodS() : Infinity;
      this.chip.stopBy(this.dueS);
    }
    this.changed();
  }

  /** Sets an interrupt up on behalf of the SoftDevice. */
  enable(irq: number, priority: number): void {
    this.bytes.setUint8(IPR + irq, priority << 5);
    this.enabled[irq >> 5] |= 1 << irq;
  }

  private tickPeriodS(): number {
    return ((this.bytes.getInt32(SYST_RVR, true) & 0xffffff) + 1) / CPU_HZ;
  }

  private changed(): void {
    if (this.ready() !== undefined) this.attend();
  }
}
