import type { BoardSetup } from '../board.js';
import { type Gpio, Pin } from './gpio.js';

const PULL_BITS = 0xc;
const PULLED_UP = 0xc;
/** Above this rate the RC oscillator's error is reported to cost bytes. */
const FASTEST_ON_RC_BAUD = 120_000;

export interface ConsoleLine {
  listens: boolean;
  baud: number;
  crystalRuns: boolean;
}

/** Call when the processor goes to sleep, by when the UART's set-up must be complete. */
export function checkConsoleLine(setup: BoardSetup, gpio: Gpio, line: ConsoleLine): void {
  if (!line.listens) return;
  if (!setup.serial.isDriven() && (gpio.config(Pin.UART_RX) & PULL_BITS) !== PULLED_UP) {
    setup.violation(
      'floating-input',
      'without USB the console reads noise from a pin with no pull-up',
    );
  }
  if (line.baud > FASTEST_ON_RC_BAUD && !line.crystalRuns) {
    setup.violation('uart-clock', 'the UART ran at the fast rate from the RC oscillator');
  }
}
