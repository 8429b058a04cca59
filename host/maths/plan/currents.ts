/**
 * What the DWM1001 module and the kit's LEDs draw, in mA at 3.3 V. docs/reference/simulator.md has
 * each figure's source. Where sources differ, the higher figure is taken.
 */

/** `init` is the crystal without the PLL (DW1000 User Manual 2.3). */
export const RADIO_MA = { off: 0, sleep: 0.001, init: 4, idle: 18, receiving: 134, sending: 83 };

export const BOARD_MA = {
  /** From flash, on the LDO and with the cache off, as Espruino runs it. */
  processorAwake: 8,
  /** The 32 MHz crystal, and the UART that is always ready to receive. */
  standing: 0.5,
  /** EasyDMA, during a transfer. */
  spi: 2,
  led: 2,
};
