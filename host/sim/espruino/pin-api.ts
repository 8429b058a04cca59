import { Pin } from '../mcu/gpio.js';
import type { Interpreter } from './interpreter.js';
import { nativeAddresses } from './memory-api.js';

/** PIN_CNF for each mode. */
const MODES: Record<string, number> = {
  input: 0,
  input_pulldown: 4,
  input_pullup: 12,
  output: 0x303,
  opendrain: 0x701,
  opendrain_pullup: 0x70d,
};

interface WatchOptions {
  irq?: boolean;
  repeat?: boolean;
}

/** The pins D0 to D31 and the functions that take them. */
export function pinApi(interpreter: Interpreter): object {
  const { mcu, setup } = interpreter.hardware;
  const { gpio } = mcu;
  /** Pins whose mode was chosen with pinMode, and no longer follows their use. */
  const manual = new Set<number>();
  const configure = (pin: number, mode: string): void => {
    if (!(mode in MODES)) throw new Error(`Unknown pin mode ${mode}`);
    gpio.configure(pin, MODES[mode], setup.scheduler.nowS);
  };
  const pinMode = (pin: unknown, mode = 'auto', automatic = false): void => {
    configure(Number(pin), mode === 'auto' ? 'input' : mode);
    if (mode === 'auto' || automatic) manual.delete(Number(pin));
    else manual.add(Number(pin));
  };
  const digitalWrite = (pins: unknown, value: unknown): void => {
    // The last pin of a list takes the lowest bit.
    const list = Array.isArray(pins) ? Array.from(pins, Number).reverse() : [Number(pins)];
    const bits = Array.isArray(pins) ? Number(value) : Number(Boolean(value));
    list.forEach((pin, index) => {
      if (!manual.has(pin)) configure(pin, 'output');
      gpio.drive(
        (gpio.out & ~(1 << pin)) | (((bits >> index) & 1) << pin),
        gpio.direction,
        setup.scheduler.nowS,
      );
    });
  };
  const digitalRead = (pin: unknown): number => {
    if (!manual.has(Number(pin))) configure(Number(pin), 'input');
    return (gpio.levels(setup.scheduler.nowS) >> Number(pin)) & 1;
  };
  const pins = Array.from({ length: 32 }, (_, pin) => ({
    valueOf: () => pin,
    toString: () => `D${pin}`,
    mode: (mode: string) => pinMode(pin, mode),
    read: () => digitalRead(pin) === 1,
    write: (value: unknown) => digitalWrite(pin, value),
    set: () => digitalWrite(pin, 1),
    reset: () => digitalWrite(pin, 0),
    toggle: () => digitalWrite(pin, !((gpio.out >> pin) & 1)),
  }));
  return {
    ...Object.fromEntries(pins.map((pin) => [pin.toString(), pin])),
    pinMode,
    digitalWrite,
    digitalRead,
    setWatch(handler: object, pin: unknown, options: WatchOptions = {}): number {
      const address = nativeAddresses.get(handler);
      if (address === undefined || Number(pin) !== Pin.IRQ || !options.irq || !options.repeat) {
        throw new Error('The simulator watches only D19, with a native function, irq and repeat');
      }
      if (interpreter.advertising)
        setup.violation('bluetooth-on', 'advertising would hold the radio’s interrupt up');
      if (!manual.has(Pin.IRQ)) configure(Pin.IRQ, 'input');
      mcu.watch(address);
      return 1;
    },
    clearWatch(...ids: unknown[]): void {
      if (ids.length > 0 && ids[0] === undefined)
        throw new Error('clearWatch(undefined) not allowed. Use clearWatch() instead');
      mcu.watch(0);
    },
  };
}
