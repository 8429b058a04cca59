/** What runs on the 32 kHz clock, and its control (nRF52832 Product Specification, 19, 25, 40). */
import { Peripheral, type Chip } from './peripheral.js';

const START = 0x000;

const HFCLKSTART = 0x000;
const LFCLKSTART = 0x008;
const HFCLKSTARTED = 0x100;
const LFCLKSTARTED = 0x104;
const RESETREAS = 0x400;
const HFCLKSTAT = 0x40c;
const LFCLKSTAT = 0x418;
const RUNNING = 0x10000;
const FROM_CRYSTAL = 1;

/** CLOCK and POWER. Oscillators start at once. */
export class ClockControl extends Peripheral {
  constructor(chip: Chip, resetReason: number) {
    super(chip, 0);
    this.registers[RESETREAS >> 2] = resetReason;
  }

  get resetReason(): number {
    return this.registers[RESETREAS >> 2];
  }

  get crystalRuns(): boolean {
    return (this.registers[HFCLKSTAT >> 2] & FROM_CRYSTAL) !== 0;
  }

  useCrystal(runs: boolean): void {
    this.registers[HFCLKSTAT >> 2] = RUNNING | (runs ? FROM_CRYSTAL : 0);
  }

  clearResetReason(bits: number): void {
    this.registers[RESETREAS >> 2] &= ~bits;
  }

  protected override task(offset: number): void {
    if (offset !== HFCLKSTART && offset !== LFCLKSTART) return;
    if (offset === HFCLKSTART) this.useCrystal(true);
    else this.registers[LFCLKSTAT >> 2] = RUNNING;
    this.setEvent(offset === HFCLKSTART ? HFCLKSTARTED : LFCLKSTARTED, true);
  }
}

const STOP = 0x004;
const CLEAR = 0x008;
const COMPARE_0 = 0x140;
const COUNTER = 0x504;
const PRESCALER = 0x508;
const CC_0 = 0x540;
const COUNTER_MASK = 0xffffff;

/** A real-time counter with its first compare channel, the only one that Espruino uses. */
export class Rtc extends Peripheral {
  private running = false;
  /** The count when stopped; when running, the tick of the 32 kHz clock at which it was 0. */
  private origin = 0;

  constructor(
    chip: Chip,
    id: number,
    private readonly clockHz: number,
  ) {
    super(chip, id);
  }

  start(): void {
    this.task(START);
  }

  override fire(): void {
    this.setEvent(COMPARE_0, true);
    this.dueS += (COUNTER_MASK + 1) / this.tickHz();
  }

  override read(offset: number): number {
    return offset === COUNTER ? this.count() : super.read(offset);
  }

  override write(offset: number, value: number): void {
    super.write(offset, value);
    if (offset === CC_0) this.plan();
  }

  protected override task(offset: number): void {
    const count = offset === CLEAR ? 0 : this.count();
    if (offset === START || offset === STOP) this.running = offset === START;
    else if (offset !== CLEAR) return super.task(offset);
    this.origin = this.running ? this.tick() - count : count;
    this.plan();
  }

  private tickHz(): number {
    return this.clockHz / (this.registers[PRESCALER >> 2] + 1);
  }

  private tick(): number {
    // The small term keeps rounding from reading one short at the very moment of a match.
    return Math.floor(this.chip.nowS() * this.tickHz() + 1e-6);
  }

  private count(): number {
    return this.running ? (this.tick() - this.origin) % (COUNTER_MASK + 1) : this.origin;
  }

  private plan(): void {
    const ahead = (this.registers[CC_0 >> 2] - this.count()) & COUNTER_MASK || COUNTER_MASK + 1;
    this.schedule(this.running ? (this.tick() + ahead) / this.tickHz() : Infinity);
  }
}

const WATCHDOG_ID = 16;
const RUNSTATUS = 0x400;
const CRV = 0x504;
const RR_0 = 0x600;
const RELOAD = 0x6e524635;

/** Once started it cannot be stopped, and its time-out cannot be changed. */
export class Watchdog extends Peripheral {
  constructor(
    chip: Chip,
    private readonly clockHz: number,
  ) {
    super(chip, WATCHDOG_ID);
    this.registers[CRV >> 2] = -1;
  }

  override fire(): void {
    this.dueS = Infinity;
    this.chip.requestReset('watchdog');
  }

  override write(offset: number, value: number): void {
    if (!this.registers[RUNSTATUS >> 2]) super.write(offset, value);
    else if (offset === RR_0 && value === RELOAD) this.reload();
  }

  protected override task(): void {
    this.registers[RUNSTATUS >> 2] = 1;
    this.reload();
  }

  private reload(): void {
    this.schedule(this.chip.nowS() + ((this.registers[CRV >> 2] >>> 0) + 1) / this.clockHz);
  }
}
