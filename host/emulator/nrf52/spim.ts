/** SPIM2, the SPI master with DMA that leads to the DW1000 (nRF52832 Product Specification, 31). */
import { RAM_ADDRESS } from '../cpu.js';
import type { RadioWires } from './gpio.js';
import { Peripheral } from './peripheral.js';
import type { Chip } from './peripheral.js';

export const SPIM2_ID = 35;

const START = 0x010;
const END_EVENTS = [0x110, 0x118, 0x120];
const ENABLE = 0x500;
const FREQUENCY = 0x524;
const RXD_PTR = 0x534;
const RXD_MAXCNT = 0x538;
const TXD_PTR = 0x544;
const TXD_MAXCNT = 0x548;
const ORC = 0x5c0;
/** Register and value: enabled, the pins of SCK, MOSI and MISO, and mode 0. */
const SETTINGS = [
  [ENABLE, 7],
  [0x508, 16],
  [0x50c, 20],
  [0x510, 18],
  [0x554, 0],
];
/** From the START task to the first clock edge (31.7.1). */
const START_DELAY_S = 1e-6;

/**
 * The firmware polls for the end of a transfer, so nothing is scheduled: the transfer completes,
 * and its answer reaches RAM, at the first access after its time.
 */
export class Spim extends Peripheral {
  /** The time that transfers have taken. */
  busyS = 0;
  private readonly bytes = new Uint8Array(256);
  private busy = false;
  private answerAt = 0;
  private answerCount = 0;

  constructor(
    chip: Chip,
    private readonly radio: RadioWires,
    private readonly ram: Uint8Array,
  ) {
    super(chip, SPIM2_ID);
  }

  override read(offset: number): number {
    if (this.busy) {
      if (END_EVENTS.includes(offset)) this.chip.spinUntil(this.radio.busyUntilS);
      this.finish();
    }
    return super.read(offset);
  }

  override write(offset: number, value: number): void {
    if (this.busy) this.finish();
    super.write(offset, value);
  }

  protected override task(offset: number): void {
    if (offset !== START) return super.task(offset);
    const { registers, bytes, ram } = this;
    const sendAt = registers[TXD_PTR >> 2] - RAM_ADDRESS;
    const sendCount = registers[TXD_MAXCNT >> 2] & 0xff;
    const answerAt = registers[RXD_PTR >> 2] - RAM_ADDRESS;
    const answerCount = registers[RXD_MAXCNT >> 2] & 0xff;
    if (this.busy) return this.chip.violation('spi-busy', 'a transfer was started during another');
    if (SETTINGS.some((setting) => registers[setting[0] >> 2] !== setting[1])) {
      return this.chip.violation(
        'spi-set-up',
        "SPIM2 is not enabled in mode 0 on the radio's pins",
      );
    }
    if (!this.isRam(sendAt, sendCount) || !this.isRam(answerAt, answerCount)) {
      return this.chip.violation('dma-outside-ram', 'EasyDMA reaches only RAM');
    }
    // Anomaly 58: this transfer clocks one byte too many.
    const count = answerCount === 1 && sendCount <= 1 ? 2 : Math.max(sendCount, answerCount);
    for (let i = 0; i < count; i++)
      bytes[i] = i < sendCount ? ram[sendAt + i] : registers[ORC >> 2];
    const clockHz = ((registers[FREQUENCY >> 2] >>> 0) * 16e6) / 2 ** 32 || 250e3;
    const startS = this.radio.timeS() + START_DELAY_S;
    this.radio.busyUntilS = startS + (8 * count) / clockHz;
    this.busyS += this.radio.busyUntilS - startS + START_DELAY_S;
    this.busy = true;
    this.answerAt = answerAt;
    this.answerCount = answerCount;
    this.radio.pins.exchange(bytes, count, startS, clockHz);
  }

  private isRam(at: number, count: number): boolean {
    return count === 0 || (at >= 0 && at + count <= this.ram.length);
  }

  private finish(): void {
    if (this.chip.nowS() < this.radio.busyUntilS) return;
    this.busy = false;
    for (let i = 0; i < this.answerCount; i++) this.ram[this.answerAt + i] = this.bytes[i];
    for (const event of END_EVENTS) this.setEvent(event, true);
  }
}
