import type { BoardSetup } from '../board.js';
import { Interpreter as Cost, Time } from '../costs.js';
import type { Task } from '../mcu/cpu.js';
import type { Flash } from '../mcu/flash.js';
import type { Nrf52 } from '../mcu/nrf52.js';
import { FlatBuffers } from './flat-buffers.js';
import { memoryApi } from './memory-api.js';
import { pinApi } from './pin-api.js';
import { type Callback, define, Realm } from './realm.js';
import { Repl } from './repl.js';
import { systemApi } from './system-api.js';
import { Timers } from './timers.js';

const RTC_HZ = 32_768;

/** The board under an interpreter. */
export interface Hardware {
  setup: BoardSetup;
  mcu: Nrf52;
  flash: Flash;
  reboot(): void;
}

/** Espruino from one reset to the next: boot code, then the idle loop with its console and timers. */
export class Interpreter {
  readonly realm: Realm;
  readonly buffers: FlatBuffers;
  readonly timers = new Timers(() => this.clockS());
  readonly repl = new Repl({
    write: (text) => this.writeConsole(text),
    execute: (line) => this.executeLine(line),
  });
  readonly exceptionListeners: Callback[] = [];
  consoleOnUart = false;
  idleKicksWatchdog = false;
  advertising = true;
  private readonly startS: number;
  private readonly clockRate: number;

  constructor(readonly hardware: Hardware) {
    const { setup, mcu } = hardware;
    this.startS = setup.scheduler.nowS;
    this.clockRate = 1 + setup.rtcErrorPpm * 1e-6;
    this.realm = new Realm(setup.random);
    this.buffers = new FlatBuffers(this.realm, mcu.native);
    const memory = memoryApi(this);
    const system = systemApi(this);
    define(this.realm.globals, {
      ...this.timers.globals(),
      ...pinApi(this),
      ...memory,
      ...system,
      E: { ...memory.E, ...system.E },
    });
  }

  /** `getTime()`: the 32 kHz clock, with its error. */
  clockS(): number {
    return (
      Math.floor((this.hardware.setup.scheduler.nowS - this.startS) * this.clockRate * RTC_HZ) /
      RTC_HZ
    );
  }

  *main(scripts: readonly string[]): Task {
    const { setup, mcu } = this.hardware;
    const { cpu, uart } = mcu;
    const { realm, repl, timers } = this;
    for (const script of scripts) yield* this.guarded(() => realm.evaluate(script), true);
    for (;;) {
      if (this.idleKicksWatchdog) mcu.kickWatchdog();
      yield Cost.idlePass + timers.count * Cost.idleTimer;
      for (let byte; (byte = uart.read(setup.scheduler.nowS)) >= 0;) {
        yield Cost.inputCharacter;
        if (this.consoleOnUart) yield* repl.type(byte);
      }
      for (const { callback, values } of timers.takeDue(this.clockS())) {
        yield* this.guarded(() => realm.calls.call(callback(...values)), true);
      }
      if (repl.needsPrompt) yield* repl.showPrompt();
      const timerS =
        this.startS +
        (timers.nextS() + 1 / RTC_HZ) / this.clockRate +
        setup.random.uniform() * Time.TIMER_LATENESS_S;
      // Other interrupts wake a real board often enough to feed an automatic watchdog.
      const kickS = this.idleKicksWatchdog ? setup.scheduler.nowS + 0.1 : Infinity;
      mcu.checkBeforeSleep();
      yield cpu.sleep(Math.min(timerS, kickS, uart.nextInputS()));
    }
  }

  /** Blocks while the output buffer is full. */
  *writeSerial(bytes: Uint8Array): Task {
    const { setup, mcu } = this.hardware;
    for (let from = 0; from < bytes.length;) {
      const end = mcu.uart.write(bytes, from, setup.scheduler.nowS);
      yield (end - from) * Cost.outputByte;
      from = end;
      if (from < bytes.length) yield mcu.cpu.sleep(mcu.uart.roomS(bytes.length - from));
    }
  }

  private *writeConsole(text: string): Task {
    if (this.consoleOnUart) yield* this.writeSerial(Buffer.from(text, 'latin1'));
  }

  private *executeLine(line: string): Task<string | undefined> {
    yield line.length * Cost.skippedCharacter;
    // Line noise is no fault of the firmware's, but an exception from inside one of its functions is.
    const { realm } = this;
    const outcome = yield* this.guarded(() => realm.evaluate(line), false);
    return (
      outcome &&
      (typeof outcome.value === 'function' ? 'function' : String(JSON.stringify(outcome.value)))
    );
  }

  private *guarded(
    begin: () => Task<unknown>,
    isFirmware: boolean,
  ): Task<{ value: unknown } | undefined> {
    const { realm } = this;
    const callsBefore = realm.calls.failedCalls;
    try {
      return { value: yield* begin() };
    } catch (error) {
      if (isFirmware || realm.calls.failedCalls > callsBefore)
        this.hardware.setup.violation('uncaught-exception', String(error));
      if (this.exceptionListeners.length === 0) yield* this.repl.print(`Uncaught ${String(error)}`);
      for (const listener of this.exceptionListeners) {
        try {
          yield* realm.calls.call(listener(error));
        } catch (second) {
          yield* this.repl.print(`Uncaught ${String(second)}`);
        }
      }
      return undefined;
    }
  }
}
