/** What all nRF52 peripherals share: tasks, events and interrupt masks (Product Specification, 15). */
import type { ReportViolation } from '../../board.js';

/** The rest of the chip, as a peripheral sees it. */
export interface Chip {
  /** The board's own time. */
  nowS(): number;
  /** Makes sure that the CPU stops by then, so that due peripherals can fire. */
  stopBy(atS: number): void;
  /** Lets time pass in a polling loop, up to `untilS` or whatever happens first. */
  spinUntil(untilS: number): void;
  setLine(irq: number, high: boolean): void;
  requestReset(cause: 'software' | 'watchdog'): void;
  violation: ReportViolation;
}

/** Something that acts at a time of its own. */
export interface Timed {
  /** Infinity while nothing is due. */
  dueS: number;
  /** Called once `dueS` has passed; it must move `dueS` on. */
  fire(): void;
}

const EVENTS = 0x100;
const EVENTS_END = 0x180;
const INTENSET = 0x304;
const INTENCLR = 0x308;
/** Before a reset Espruino stops NFC and TIMER1, though neither has been started. */
const HARMLESS_TASKS = new Set([0x40005004, 0x40009004, 0x40009010]);

/** On its own, it stands in for a peripheral that is only ever configured. */
export class Peripheral implements Timed {
  dueS = Infinity;
  protected readonly registers = new Int32Array(1024);
  /** Events and their interrupt enables, one bit each. */
  private events = 0;
  protected enabled = 0;

  /** A peripheral's id is both its interrupt number and its page in the address space. */
  constructor(
    protected readonly chip: Chip,
    readonly id: number,
  ) {}

  fire(): void {
    this.dueS = Infinity;
  }

  read(offset: number): number {
    if (offset >= EVENTS && offset < EVENTS_END)
      return (this.events >>> ((offset - EVENTS) >> 2)) & 1;
    if (offset === INTENSET || offset === INTENCLR) return this.enabled;
    return this.registers[offset >> 2];
  }

  write(offset: number, value: number): void {
    if (offset < EVENTS) {
      if (value & 1) this.task(offset);
    } else if (offset < EVENTS_END) {
      this.setEvent(offset, (value & 1) === 1);
    } else if (offset === INTENSET || offset === INTENCLR) {
      this.enabled = offset === INTENSET ? this.enabled | value : this.enabled & ~value;
      this.updateLine();
    } else {
      this.registers[offset >> 2] = value;
    }
  }

  protected task(offset: number): void {
    const address = 0x40000000 + (this.id << 12) + offset;
    if (HARMLESS_TASKS.has(address)) return;
    this.chip.violation('not-emulated', `the task at 0x${address.toString(16)} was triggered`);
  }

  protected setEvent(offset: number, happened: boolean): void {
    const bit = 1 << ((offset - EVENTS) >> 2);
    this.events = happened ? this.events | bit : this.events & ~bit;
    if (this.enabled & bit) this.updateLine();
  }

  protected schedule(dueS: number): void {
    this.dueS = dueS;
    this.chip.stopBy(dueS);
  }

  private updateLine(): void {
    this.chip.setLine(this.id, (this.events & this.enabled) !== 0);
  }
}
