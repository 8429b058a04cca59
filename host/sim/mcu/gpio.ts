import type { BoardSetup } from '../board.js';

export const Pin = {
  UART_TX: 5,
  UART_RX: 11,
  SCK: 16,
  CS: 17,
  MISO: 18,
  IRQ: 19,
  MOSI: 20,
  RESET: 24,
} as const;

const CS = 1 << Pin.CS;
const RESET = 1 << Pin.RESET;
const IRQ = Pin.IRQ;
export const LED_PINS = [14, 22, 30, 31];
const LEDS = LED_PINS.reduce((mask, pin) => mask | (1 << pin), 0);
/** PIN_CNF. */
const OUTPUT = 1;
const INPUT_DISCONNECTED = 2;
const OPEN_DRAIN = 0x600;

/** Port 0, with the radio's chip select, reset and interrupt lines on it. */
export class Gpio {
  out = 0;
  direction = 0;
  private readonly configs = new Int32Array(32).fill(INPUT_DISCONNECTED);
  private low = 0;

  constructor(private readonly setup: BoardSetup) {}

  reset(atS: number): void {
    this.configs.fill(INPUT_DISCONNECTED);
    this.drive(0, 0, atS);
  }

  /** The LEDs are lit by a low pin. */
  isDrivenLow(pin: number): boolean {
    return ((this.low >> pin) & 1) === 1;
  }

  config(pin: number): number {
    return (this.configs[pin] & ~OUTPUT) | ((this.direction >> pin) & 1);
  }

  configure(pin: number, config: number, atS: number): void {
    this.configs[pin] = config;
    this.drive(this.out, (this.direction & ~(1 << pin)) | ((config & OUTPUT) << pin), atS);
  }

  drive(out: number, direction: number, atS: number): void {
    const { radio } = this.setup;
    const low = direction & ~out;
    const changed = low ^ this.low;
    this.out = out;
    this.direction = direction;
    this.low = low;
    if (changed & CS) radio.select((low & CS) !== 0, atS);
    if (changed & RESET) radio.holdReset((low & RESET) !== 0, atS);
    if (changed & LEDS)
      this.setup.onLeds?.(LED_PINS.filter((pin) => this.isDrivenLow(pin)).length, atS);
    if (direction & out & RESET && (this.configs[Pin.RESET] & OPEN_DRAIN) !== OPEN_DRAIN) {
      this.setup.violation(
        'reset-driven-high',
        'RSTn was driven high; it may only be pulled low or released',
      );
    }
  }

  /** The IN register. Only the radio's interrupt line and the outputs read as high. */
  levels(atS: number): number {
    const irq = !(this.configs[IRQ] & INPUT_DISCONNECTED) && this.setup.radio.irqLevel(atS);
    return (this.out & this.direction) | (irq ? 1 << IRQ : 0);
  }
}
