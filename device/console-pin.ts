const RX_PIN_CNF = 0x5000072c;
const INPUT_PULLED_UP = 12;

/**
 * Call after each `Serial1.setup`. Without USB nothing drives the line, and its noise would fill the
 * console's memory. `pinMode` would take the pin away from the UART.
 */
export function pullUpConsole(): void {
  poke32(RX_PIN_CNF, INPUT_PULLED_UP);
}
