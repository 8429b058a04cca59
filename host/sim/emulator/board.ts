/** A whole DWM1001's microcontroller, running its flash image in the simulation's virtual time. */
import type { Timer } from '../../base/scheduler.js';
import type { Board, BoardSetup } from '../board.js';
import { Flash } from '../mcu/flash.js';
import { ResetReason } from '../mcu/nrf52.js';
import { APPLICATION_ADDRESS, Cpu, CpuFault, type CpuOptions } from './cpu.js';
import { HALF_CYCLE_S } from './cycles.js';
import { program, paintRam, stackFreeBytes } from './memories.js';
import { Bus } from './nrf52/bus.js';
import { THREAD_PRIORITY } from './nrf52/nvic.js';
import type { Chip } from './nrf52/peripheral.js';
import { Profile } from './profile.js';
import { Register } from './unicorn.js';

/** How far the board may run ahead of the others and still be exact (sim/board.ts). */
const LEAD_S = 130e-6;
/** The S132 specification's bounds, for it forwards every interrupt and dispatches every call. */
const INTERRUPT_ENTRY_S = 4e-6;
const SUPERVISOR_CALL_S = 2e-6;
/** Unstacking the integer and floating-point frames. */
const INTERRUPT_EXIT_S = 60 * HALF_CYCLE_S;
/** While an interrupt is masked, the mask is looked at this often. */
const MASK_POLL_S = 1e-6;

export class EmulatedBoard implements Board, Chip {
  readonly profile = new Profile();
  readonly violation: BoardSetup['violation'];
  private readonly cpu: Cpu;
  private readonly flashController: Flash;
  private readonly vectors: Uint32Array;
  private readonly timer: Timer;
  private bus: Bus;
  private state: 'off' | 'running' | 'asleep' | 'locked-up' = 'off';
  /** The board's time, less what the CPU's meter has counted. */
  private unmeteredS = 0;
  private stepping = false;
  /** An interrupt has been taken since the last wait, so the next wait returns at once. */
  private hadEvent = false;
  private heldUntilS = 0;
  private resetReason: number | undefined;

  /** `image` maps addresses to the bytes that a programmer has written there. */
  constructor(
    private readonly setup: BoardSetup,
    image: Iterable<[number, Uint8Array]>,
    options: CpuOptions = {},
  ) {
    this.violation = setup.violation;
    this.cpu = new Cpu(
      {
        read: (address, size) => this.bus.read(address, size),
        write: (address, value, size) => this.bus.write(address, value, size),
        supervisorCall: (call) => {
          this.cpu.skip(SUPERVISOR_CALL_S / HALF_CYCLE_S);
          return this.bus.softDevice.call(call);
        },
      },
      options,
    );
    program(this.cpu, setup.deviceId, image);
    this.vectors = new Uint32Array(this.cpu.flash.buffer, APPLICATION_ADDRESS);
    this.flashController = new Flash(this.cpu.flash, setup.random, 0);
    this.timer = setup.scheduler.timer(() => this.step());
    this.bus = this.newBus(ResetReason.power);
    setup.radio.onIrq = (level) => {
      if (this.state !== 'off') this.bus.gpiote.radioEdge(level);
    };
    setup.serial.onInput = () => {
      if (this.state !== 'off') this.bus.uart.plan();
    };
  }

  /** The flash as it is now. */
  get flash(): Uint8Array {
    return this.cpu.flash;
  }

  powerOn(): void {
    if (this.state !== 'off') return;
    this.unmeteredS += Math.max(0, this.setup.scheduler.nowS - this.nowS());
    paintRam(this.cpu);
    // What the host sent while the board was off is gone.
    const { serial } = this.setup;
    while (serial.nextArrivalS() < this.nowS()) serial.take(9600);
    this.reset(ResetReason.power);
    this.timer.set(this.nowS());
  }

  powerOff(): void {
    this.flashController.end(this.setup.scheduler.nowS);
    this.state = 'off';
    this.timer.cancel();
  }

  /** Takes hold when the interpreter next goes idle. */
  pauseJavaScript(durationS: number): void {
    this.heldUntilS = this.setup.scheduler.nowS + durationS;
  }

  hang(): void {
    this.heldUntilS = Infinity;
  }

  statistics(): Record<string, number> {
    const { threadS, radioInterruptS, uartInterruptS, otherInterruptS } = this.profile.counts;
    return {
      ...this.profile.counts,
      ...this.flashController.counts,
      awakeS: threadS + radioInterruptS + uartInterruptS + otherInterruptS,
      spiS: this.bus.spi.spim.spiS,
      stackFreeBytes: stackFreeBytes(this.cpu),
      advertising: Number(this.bus.softDevice.advertising),
    };
  }

  close(): void {
    this.powerOff();
    this.cpu.close();
  }

  nowS(): number {
    return this.unmeteredS + this.cpu.spent * HALF_CYCLE_S;
  }

  stopBy(atS: number): void {
    if (this.stepping) this.cpu.shorten(this.halfCyclesUntil(atS));
    else if (this.state !== 'off' && atS < this.timer.atS)
      this.timer.set(Math.max(atS, this.nowS()));
  }

  spinUntil(untilS: number): void {
    this.cpu.skip(Math.max(0, Math.min(this.cpu.budgetLeft, this.halfCyclesUntil(untilS))));
  }

  setLine(irq: number, high: boolean): void {
    this.bus.nvic.setLine(irq, high);
  }

  requestReset(cause: 'software' | 'watchdog'): void {
    this.resetReason = ResetReason[cause];
    if (cause === 'watchdog') this.profile.counts.watchdogResets++;
    this.stopBy(0);
  }

  private halfCyclesUntil(atS: number): number {
    const span = (atS - this.nowS()) / HALF_CYCLE_S;
    return span < 0 ? 0 : Math.floor(span) + 1;
  }

  private newBus(resetReason: number): Bus {
    const { setup, cpu, flashController: flash } = this;
    const attend = (): void => this.stopBy(0);
    const waitForEvent = (): void => {
      if (!this.hadEvent || this.heldUntilS > this.nowS()) this.state = 'asleep';
      this.hadEvent = false;
      this.stopBy(0);
    };
    const onOverrun = (): void => void this.profile.counts.uartOverruns++;
    const survivor = resetReason === ResetReason.software ? this.bus.watchdog : undefined;
    return new Bus(
      { setup, cpu, flash, chip: this, attend, waitForEvent, onOverrun },
      resetReason,
      survivor,
    );
  }

  /** Starts at the application's own vectors, as the bootloader and the SoftDevice would in the end. */
  private reset(reason: number): void {
    this.flashController.end(this.nowS());
    if (reason !== ResetReason.power) this.bus.pins.gpio.reset(this.nowS());
    this.state = 'running';
    this.resetReason = undefined;
    this.hadEvent = false;
    this.heldUntilS = 0;
    this.bus = this.newBus(reason);
    this.cpu.reset(this.vector(-16), this.vector(-15));
    this.profile.reset();
  }

  private vector(irq: number): number {
    return this.vectors[16 + irq];
  }

  private step(): void {
    this.stepping = true;
    try {
      this.idleUntil(this.setup.scheduler.nowS);
      this.timer.set(this.advance(this.setup.scheduler.nowS + LEAD_S));
    } catch (error) {
      if (!(error instanceof CpuFault)) throw error;
      this.state = 'locked-up';
      this.timer.set(this.nowS());
      this.violation('hard-fault', error.message);
    } finally {
      this.stepping = false;
    }
  }

  private idleUntil(atS: number): void {
    const idleS = atS - this.nowS();
    if (idleS <= 0) return;
    this.unmeteredS += idleS;
    if (this.flashController.endS > 0) this.profile.counts.flashStallS += idleS;
    this.bus.nvic.slept(idleS);
  }

  /** Runs up to the horizon or until the CPU stands still, and returns when to go on. */
  private advance(horizonS: number): number {
    const { radio } = this.setup;
    for (;;) {
      if (this.resetReason !== undefined) this.reset(this.resetReason);
      const { bus, flashController } = this;
      // The sum that nowS is can round to just below the moment that the timer was set for.
      const nowS = Math.max(this.nowS(), this.setup.scheduler.nowS);
      let dueS = bus.fireDue(nowS);
      if (this.resetReason !== undefined) continue;
      if (this.state === 'locked-up') return dueS;
      if (flashController.endS > nowS) return Math.min(dueS, flashController.endS);
      if (flashController.endS > 0) {
        flashController.end(nowS);
        bus.softDevice.flashDone();
      }
      if (radio.nextEventS() <= nowS) radio.irqLevel(nowS);
      if (nowS >= horizonS) return nowS;
      const irq = bus.nvic.ready();
      if (irq !== undefined) {
        if (this.isMasked(irq)) dueS = Math.min(dueS, nowS + MASK_POLL_S);
        else {
          this.enter(irq);
          continue;
        }
      }
      if (this.state === 'asleep' && bus.nvic.runningPriority === THREAD_PRIORITY) {
        if (this.heldUntilS > nowS) return Math.min(dueS, this.heldUntilS);
        if (!this.hadEvent && this.heldUntilS === 0) return dueS;
        this.state = 'running';
        this.hadEvent = false;
        this.heldUntilS = 0;
      }
      this.execute(Math.min(dueS, bus.nvic.dueS, radio.nextEventS(), horizonS));
    }
  }

  private isMasked(irq: number): boolean {
    const base = this.cpu.get(Register.basepri) >> 5;
    return (
      (base !== 0 && this.bus.nvic.priority(irq) >= base) || this.cpu.get(Register.primask) !== 0
    );
  }

  private enter(irq: number): void {
    this.bus.nvic.enter(irq);
    this.cpu.enterHandler(this.vector(irq));
    this.profile.enter(irq, this.nowS());
    this.unmeteredS += INTERRUPT_ENTRY_S;
    this.profile.charge(INTERRUPT_ENTRY_S);
    this.hadEvent = true;
  }

  private execute(untilS: number): void {
    const startS = this.nowS();
    const returned = this.cpu.run(Math.max(1, this.halfCyclesUntil(untilS)));
    if (returned && this.bus.nvic.active.length === 0)
      throw new CpuFault('The main program returned');
    if (returned) this.unmeteredS += INTERRUPT_EXIT_S;
    this.profile.charge(this.nowS() - startS);
    if (!returned) return;
    this.cpu.leaveHandler();
    this.bus.nvic.leave();
    this.profile.leave(this.nowS());
  }
}
