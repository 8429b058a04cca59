/** The pins, and the DW1000 on them (nRF52832 Product Specification, 20 and 21). */
import type { RadioPins } from '../../sim/board.js';
import { Peripheral } from './peripheral.js';
import type { Chip } from './peripheral.js';

export const GPIOTE_ID = 6;

const CS_PIN = 17;
const IRQ_PIN = 19;
const RESET_PIN = 24;
const UART_RX_PIN = 11;

/** The radio's pins, with a time that never goes backwards though a transfer is sent on ahead. */
export class RadioWires {
  selected = false;
  /** When the last SPI transfer ends. */
  busyUntilS = 0;

  constructor(
    private readonly chip: Chip,
    readonly pins: RadioPins,
  ) {}

  timeS(): number {
    return Math.max(this.chip.nowS(), this.busyUntilS);
  }

  /** Lets the radio report the edges up to now, and returns when it next may have one. */
  catchUp(): number {
    if (this.pins.nextEventS() <= this.chip.nowS()) this.pins.irqLevel(this.timeS());
    return this.pins.nextEventS();
  }
}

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
      const watches = (config & 3) === EVENT_MODE && ((config >> 8) & 31) === IRQ_PIN;
      if (watches && (config >> 16) & (rising ? 1 : 2))
        this.setEvent(EVENTS_IN + 4 * channel, true);
    }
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
const INPUT_DISCONNECTED = 2;
const PULL_UP = 3;
const OPEN_DRAIN = 6;

export class Gpio {
  private readonly configs = new Int32Array(32).fill(INPUT_DISCONNECTED);
  private out = 0;
  private direction = 0;
  private connected = 0;
  private pulledUp = 0;
  private resetting = false;

  constructor(
    private readonly chip: Chip,
    private readonly radio: RadioWires,
  ) {}

  read(offset: number): number {
    if (offset === IN) return this.levels() & this.connected;
    if (offset >= OUT && offset <= OUTCLR) return this.out;
    if (offset >= DIR && offset <= DIRCLR) return this.direction;
    const pin = (offset - PIN_CNF) >> 2;
    return pin >= 0 && pin < 32 ? this.configs[pin] | ((this.direction >>> pin) & 1) : 0;
  }

  write(offset: number, value: number): void {
    if (offset === OUTSET) this.out |= value;
    else if (offset === OUTCLR) this.out &= ~value;
    else if (offset === OUT) this.out = value;
    else if (offset === DIRSET) this.direction |= value;
    else if (offset === DIRCLR) this.direction &= ~value;
    else if (offset === DIR) this.direction = value;
    else if (offset >= PIN_CNF && offset < PIN_CNF + 128)
      this.configure((offset - PIN_CNF) >> 2, value);
    this.drive();
  }

  /** A reset makes every pin an input. */
  release(): void {
    this.write(DIR, 0);
  }

  private configure(pin: number, config: number): void {
    const put = (mask: number, on: boolean): number =>
      on ? mask | (1 << pin) : mask & ~(1 << pin);
    this.configs[pin] = config & ~1;
    this.direction = put(this.direction, (config & 1) === 1);
    this.connected = put(this.connected, !(config & INPUT_DISCONNECTED));
    this.pulledUp = put(this.pulledUp, ((config >> 2) & 3) === PULL_UP);
  }

  private levels(): number {
    const irq = this.radio.pins.irqLevel(this.radio.timeS()) ? 1 << IRQ_PIN : 0;
    const outside = (this.pulledUp & ~(1 << IRQ_PIN)) | irq | (1 << UART_RX_PIN) | (1 << RESET_PIN);
    return (outside & ~this.direction) | (this.out & this.direction);
  }

  private drive(): void {
    const { radio } = this;
    const low = this.direction & ~this.out;
    const selected = (low & (1 << CS_PIN)) !== 0;
    if (selected !== radio.selected) {
      if (this.chip.nowS() < radio.busyUntilS) {
        this.chip.violation('spi-cut-short', 'chip select changed during a transfer');
      }
      radio.pins.select((radio.selected = selected), radio.timeS());
    }
    const resetting = (low & (1 << RESET_PIN)) !== 0;
    if (resetting !== this.resetting)
      radio.pins.holdReset((this.resetting = resetting), radio.timeS());
    const drivenHigh = this.direction & this.out & (1 << RESET_PIN);
    if (drivenHigh && ((this.configs[RESET_PIN] >> 8) & 7) < OPEN_DRAIN) {
      this.chip.violation('reset-driven-high', "the DW1000's RSTn must only ever be pulled low");
    }
  }
}
