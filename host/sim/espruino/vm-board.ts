import { nativeCode } from '../../firmware/build/image.js';
import type { Board, BoardSetup, NativeFactory } from '../board.js';
import { Time } from '../costs.js';
import { Flash } from '../mcu/flash.js';
import { Nrf52, ResetReason } from '../mcu/nrf52.js';
import type { Firmware } from './firmware.js';
import { Interpreter } from './interpreter.js';

/** A board whose JavaScript runs in a `vm` context, at Espruino's speed. */
export class VmBoard implements Board {
  readonly mcu: Nrf52;
  readonly flash: Flash;
  private interpreter: Interpreter | undefined;
  private readonly counts = { boots: 0, watchdogResets: 0 };

  constructor(
    readonly setup: BoardSetup,
    private readonly firmware: Firmware,
    makeNative: NativeFactory,
  ) {
    this.flash = new Flash(firmware.image.slice(), setup.random.fork('flash'));
    const module = nativeCode(firmware.image);
    this.mcu = new Nrf52(
      setup,
      (bus) => makeNative(bus, module.data, module.address),
      () => {
        this.counts.watchdogResets++;
        this.boot(ResetReason.watchdog);
      },
    );
  }

  powerOn(): void {
    this.boot(ResetReason.power);
  }

  powerOff(): void {
    this.stop(ResetReason.power);
  }

  reboot(): void {
    this.boot(ResetReason.software);
  }

  pauseJavaScript(durationS: number): void {
    this.mcu.cpu.holdThread(this.setup.scheduler.nowS + durationS);
  }

  hang(): void {
    this.mcu.cpu.holdThread(Infinity);
  }

  statistics(): Record<string, number> {
    const { mcu, interpreter } = this;
    return {
      ...this.counts,
      ...mcu.cpu.counts,
      ...mcu.uart.counts,
      ...this.flash.counts,
      awakeS:
        mcu.cpu.counts.javaScriptS + mcu.cpu.counts.interruptS + mcu.uart.counts.uartInterruptS,
      spiS: mcu.spim.spiS,
      deepestCall: interpreter?.realm.calls.deepest ?? 0,
      timers: interpreter?.timers.count ?? 0,
      advertising: Number(interpreter?.advertising ?? false),
    };
  }

  close(): void {
    this.powerOff();
    this.mcu.native.close();
  }

  private stop(reason: number): void {
    this.flash.end(this.setup.scheduler.nowS);
    this.mcu.reset(reason);
    this.interpreter = undefined;
  }

  private boot(reason: number): void {
    const { scheduler, random } = this.setup;
    this.stop(reason);
    this.counts.boots++;
    this.interpreter = new Interpreter(this);
    const bootS = Time.BOOT_S + random.uniform() * Time.BOOT_SPREAD_S;
    this.mcu.cpu.start(this.interpreter.main(this.firmware.scripts), scheduler.nowS + bootS);
  }
}
