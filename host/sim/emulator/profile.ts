/** Where an emulated CPU's time goes. */
import { GPIOTE_ID } from './nrf52/radio-ports.js';
import { UART_ID } from './nrf52/uart.js';

/** One run of the radio's interrupt handler. */
export interface RadioInterrupt {
  startS: number;
  endS: number;
  /** Without the handlers that pre-empted it. Waits for SPI are included. */
  ownS: number;
}

export class Profile {
  readonly counts = {
    boots: 0,
    watchdogResets: 0,
    uartOverruns: 0,
    flashStallS: 0,
    /** The interpreter and the native calls that it makes. */
    threadS: 0,
    radioInterrupts: 0,
    radioInterruptS: 0,
    uartInterruptS: 0,
    otherInterruptS: 0,
  };
  onRadioInterrupt: ((interrupt: RadioInterrupt) => void) | undefined;
  private readonly active: (RadioInterrupt & { irq: number })[] = [];

  reset(): void {
    this.counts.boots++;
    this.active.length = 0;
  }

  enter(irq: number, startS: number): void {
    this.active.push({ irq, startS, endS: startS, ownS: 0 });
  }

  charge(durationS: number): void {
    if (this.active.length === 0) this.counts.threadS += durationS;
    else this.active[this.active.length - 1].ownS += durationS;
  }

  leave(endS: number): void {
    const handler = this.active.pop();
    if (!handler) return;
    handler.endS = endS;
    if (handler.irq === UART_ID) {
      this.counts.uartInterruptS += handler.ownS;
    } else if (handler.irq === GPIOTE_ID) {
      this.counts.radioInterrupts++;
      this.counts.radioInterruptS += handler.ownS;
      this.onRadioInterrupt?.(handler);
    } else {
      this.counts.otherInterruptS += handler.ownS;
    }
  }
}
