// The DWM1001-DEV around the radio: identity, pins and LEDs.
import { Wire } from '../shared/dw1000.js';
import { State } from '../shared/messages.js';
import { pullUpConsole } from './console-pin.js';

// nRF52832 Product Specification, chapters FICR, GPIO and SPIM.
const FICR_DEVICE_ID = 0x10000060;
const GPIO_OUTSET = 0x50000508;
const GPIO_OUTCLR = 0x5000050c;
const GPIO_DIRSET = 0x50000518;
const GPIO_PIN_CNF = 0x50000700;
const STRONG_OUTPUT = 0x301;
const PULLED_UP = 0xc;
const SPIM_ENABLE = Wire.spim + 0x500;
const SPIM_ON = 7;
const SPIM_PSEL_SCK = Wire.spim + 0x508;

// Active low.
const GREEN = 1 << 30;
const BLUE = 1 << 31;
const RED = 1 << 22;

export const WATCHDOG_S = 5;

// At once, so that it also covers a start that a stray Ctrl-C on the serial line cuts short.
E.enableWatchdog(WATCHDOG_S, false);

/** Never 0, which marks a free row in the master's table. */
export const deviceId = peek32(FICR_DEVICE_ID) | 0 || 1;

/** Tells this boot from the last. */
export const bootId = E.hwRand();

/** Slow ticks for which the LEDs still flash. */
export let blinkTicks = 0;

function light(lit: number): void {
  poke32(GPIO_OUTSET, (GREEN | BLUE | RED) ^ lit);
  poke32(GPIO_OUTCLR, lit);
}

export function showState(state: State): void {
  if (!blinkTicks) light(state === State.running ? GREEN : state === State.searching ? BLUE : RED);
}

/** An LED draws a tenth of what the idle radio does. */
export function darken(): void {
  if (!blinkTicks) light(0);
}

export function startBlinking(seconds: number): void {
  blinkTicks = 10 * seconds;
}

/** Call each slow tick while there are `blinkTicks`. */
export function blink(): void {
  light(--blinkTicks & 2 && GREEN | BLUE | RED);
}

export function setUpPins(): void {
  // The UART wants the crystal, which nothing else starts while Bluetooth is off. The code is
  // `svc 0x3f; bx lr`, the SoftDevice's sd_clock_hfclk_request.
  (E.nativeCall(1, 'int()', atob('P99wRw==') as string) as () => number)();
  // A board that was flashed with the first release keeps that boot file.
  pullUpConsole();
  showState(State.searching);
  poke32(GPIO_DIRSET, GREEN | BLUE | RED);
  poke32(GPIO_OUTSET, 1 << Wire.chipSelect);
  poke32(GPIO_PIN_CNF + 4 * Wire.chipSelect, STRONG_OUTPUT);
  poke32(GPIO_PIN_CNF + 4 * Wire.sck, STRONG_OUTPUT);
  poke32(GPIO_PIN_CNF + 4 * Wire.mosi, STRONG_OUTPUT);
  // So that a chip that does not answer reads as all ones.
  poke32(GPIO_PIN_CNF + 4 * Wire.miso, PULLED_UP);
  pinMode(D19, 'input_pulldown');
  poke32(SPIM_PSEL_SCK, Wire.sck);
  poke32(SPIM_PSEL_SCK + 4, Wire.mosi);
  poke32(SPIM_PSEL_SCK + 8, Wire.miso);
  poke32(SPIM_ENABLE, SPIM_ON);
}

/** RSTn must never be driven high. */
export function holdRadioInReset(held: boolean): void {
  poke32(GPIO_OUTCLR, 1 << Wire.reset);
  poke32(GPIO_PIN_CNF + 4 * Wire.reset, held ? 1 : 0);
}
