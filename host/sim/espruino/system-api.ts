/** Espruino's serial port, console, watchdog and the like. */
import { Interpreter as Cost } from '../costs.js';
import type { Task } from '../mcu/cpu.js';
import { Pin } from '../mcu/gpio.js';
import { toBytes } from './bytes.js';
import { BLOCK_BYTES, TOTAL_BLOCKS } from './flat-buffers.js';
import type { Interpreter } from './interpreter.js';
import type { Callback } from './realm.js';

/** What Espruino itself uses at boot. */
const BOOT_BLOCKS = 53;

function serialPort(interpreter: Interpreter): object {
  const { hardware, buffers } = interpreter;
  const { mcu, setup } = hardware;
  let pins: { tx?: unknown; rx?: unknown } = {};
  const print = (value: unknown): Task => interpreter.writeSerial(toBytes(String(value), buffers));
  return {
    setup(baud: number, options = pins): void {
      if (!(baud >= 1200 && baud <= 1e6)) throw new Error(`Invalid baud rate ${baud}`);
      pins = options;
      mcu.uart.setup(
        baud,
        Number(pins.tx) === Pin.UART_TX,
        Number(pins.rx) === Pin.UART_RX,
        setup.scheduler.nowS,
      );
    },
    setConsole: () => void (interpreter.consoleOnUart = true),
    write: (...data: unknown[]) => interpreter.writeSerial(toBytes(data, buffers)),
    print,
    println: (value: unknown) => print(`${String(value)}\r\n`),
    *flush(): Task {
      while (mcu.uart.emptyS() > setup.scheduler.nowS)
        yield mcu.cpu.sleep(mcu.uart.emptyS() + 1e-6);
    },
  };
}

export function systemApi(interpreter: Interpreter): { E: object } & Record<string, unknown> {
  const { hardware, realm, repl, buffers } = interpreter;
  const { mcu, setup } = hardware;
  const print = (...values: unknown[]): Task =>
    repl.print(
      values.map((value) => (typeof value === 'string' ? value : JSON.stringify(value))).join(' '),
    );
  let reportedOverflows = mcu.uart.counts.inputOverflows;
  return {
    Serial1: serialPort(interpreter),
    print,
    console: { log: print, warn: print, error: print },
    echo: (on: unknown) => void (repl.echo = Boolean(on)),
    /** For the host's console commands. Unlike Espruino's, it sees only the globals. */
    eval: (code: string) => realm.evaluate(code),
    getTime: () => interpreter.clockS(),
    NRF: {
      sleep: () => void (interpreter.advertising = false),
      wake: () => void (interpreter.advertising = true),
      disconnect(): void {},
    },
    process: {
      version: '2v29',
      env: { BOARD: 'MDBT42Q', VERSION: '2v29' },
      on(event: string, listener: Callback): void {
        if (event === 'uncaughtException') interpreter.exceptionListeners.push(listener);
      },
      /** Of the script's own variables, only flat buffers are counted. */
      *memory(collect = true): Task<object> {
        yield collect ? Cost.memoryReport : Cost.memoryReport / 4;
        const usage = BOOT_BLOCKS + Math.ceil(buffers.usedBytes / BLOCK_BYTES);
        return { free: TOTAL_BLOCKS - usage, usage, total: TOTAL_BLOCKS, blocksize: BLOCK_BYTES };
      },
    },
    E: {
      hwRand: () => setup.random.bits(),
      clip: (x: number, low: number, high: number) => Math.max(low, Math.min(high, x)),
      setFlags(): void {},
      getErrorFlags(): string[] {
        const flags = new realm.globals.Array<string>();
        if (mcu.uart.counts.inputOverflows > reportedOverflows) flags.push('FIFO_FULL');
        reportedOverflows = mcu.uart.counts.inputOverflows;
        return flags;
      },
      enableWatchdog(periodS: number, automatic = true): void {
        interpreter.idleKicksWatchdog = Boolean(automatic);
        mcu.startWatchdog(periodS);
      },
      kickWatchdog: () => mcu.kickWatchdog(),
      *reboot(): Task {
        hardware.reboot();
        yield 0;
      },
    },
  };
}
