/**
 * The registers through which the CPU reaches the DW1000: GPIO, GPIOTE and SPIM2 (nRF52832 Product
 * Specification, 20, 21 and 31). The pins and the transfers themselves are the simulator's.
 */
import type { BoardSetup } from '../../board.js';
import { Gpio, Pin } from '../../mcu/gpio.js';
import { Spim } from '../../mcu/spim.js';
import { RAM_ADDRESS } from '../cpu.js';
import { Peripheral, type Chip } from './peripheral.js';

export const GPIOTE_ID = 6;

const EVENTS_IN = 0x100;
const CONFIG = 0x510;
const CHANNELS = 8;
const EVENT_MODE = 1;

export class Gpiote extends Peripheral {
  constructor(chip: Chip) {
    super(chip, GPIOTE_ID);
  }

  radioEdge(rising: boolean): void {
    for (let channel = 0; channel < CHANNELS; channel++) {
      const config = this.registers[(CONFIG >> 2) + channel];
      const watches = (config & 3) === EVENT_MODE && ((config >> 8) & 31) === Pin.IRQ;
      if (watches && (config >> 16) & (rising ? 1 : 2))
        this.setEvent(EVENTS_IN + 4 * channel, true);
    }
  }
}

const SPIM2_ID = 35;
const START = 0x010;
const END = 0x118;

/** The firmware polls, so a transfer completes at the first access after its time. */
export class SpiPort extends Peripheral {
  readonly spim: Spim;
  private readonly memory: { ram: Uint8Array; ramAddress: number };

  constructor(chip: Chip, setup: BoardSetup, ram: Uint8Array) {
    super(chip, SPIM2_ID);
    this.spim = new Spim(setup);
    this.memory = { ram, ramAddress: RAM_ADDRESS };
  }

  override read(offset: number): number {
    const { spim, chip } = this;
    if (offset === END && spim.endS !== 0 && spim.maySkipPolling) chip.spinUntil(spim.endS);
    spim.catchUp(this.memory, chip.nowS());
    return spim.registers[offset >> 2];
  }

  override write(offset: number, value: number): void {
    const { spim, chip } = this;
    if (spim.endS !== 0) spim.catchUp(this.memory, chip.nowS());
    if (offset === START) spim.start(this.memory, chip.nowS());
    else spim.registers[offset >> 2] = value;
  }
}

const OUT = 0x504;
const OUTSET = 0x508;
const OUTCLR = 0x50c;
const IN = 0x510;
const DIR = 0x514;
const DIRSET = 0x518;
const DIRCLR = 0x51c;
const PIN_CNF = 0x700;
const PIN_CNF_END = PIN_CNF + 4 * 32;

export class PinPort {
  readonly gpio: Gpio;

  constructor(
    private readonly chip: Chip,
    setup: BoardSetup,
    private readonly spim: Spim,
  ) {
    this.gpio = new Gpio(setup);
  }

  read(offset: number): number {
    const { gpio } = this;
    if (offset === IN) return gpio.levels(this.chip.nowS());
    if (offset >= OUT && offset <= OUTCLR) return gpio.out;
    if (offset >= DIR && offset <= DIRCLR) return gpio.direction;
    return offset >= PIN_CNF && offset < PIN_CNF_END ? gpio.config((offset - PIN_CNF) >> 2) : 0;
  }

  write(offset: number, value: number): void {
    const { gpio } = this;
    const { out, direction } = gpio;
    if (offset === OUTSET) this.drive(out | value, direction);
    else if (offset === OUTCLR) this.drive(out & ~value, direction);
    else if (offset === OUT) this.drive(value, direction);
    else if (offset === DIRSET) this.drive(out, direction | value);
    else if (offset === DIRCLR) this.drive(out, direction & ~value);
    else if (offset === DIR) this.drive(out, value);
    else if (offset >= PIN_CNF && offset < PIN_CNF_END) {
      gpio.configure((offset - PIN_CNF) >> 2, value, this.chip.nowS());
    }
  }

  private drive(out: number, direction: number): void {
    const nowS = this.chip.nowS();
    if (this.spim.endS > nowS && (out ^ this.gpio.out) & (1 << Pin.CS)) {
      this.chip.violation('spi-busy', 'chip select changed during a transfer');
    }
    this.gpio.drive(out, direction, nowS);
  }
}
