import type { Timer } from '../../base/scheduler.js';
import type { BoardSetup, Bus, NativeBackend } from '../board.js';
import { Time } from '../costs.js';
import { hex } from '../radio/registers.js';
import { checkConsoleLine } from './console-line.js';
import { Cpu, type Task } from './cpu.js';
import { Gpio, Pin } from './gpio.js';
import { Spim } from './spim.js';
import { Uart, UART_CLOCK_HZ } from './uart.js';

const SPIM2 = 0x40023000;
const SPIM_START = SPIM2 + 0x010;
const SPIM_END = SPIM2 + 0x118;
const [OUT, OUTSET, OUTCLR, IN, DIR, DIRSET, DIRCLR] = [4, 8, 12, 16, 20, 24, 28].map(
  (offset) => 0x50000500 + offset,
);
const PIN_CNF = 0x50000700;
const GPIOTE_CONFIG = 0x40006510;
const GPIOTE_CHANNELS = 8;
const [ISER, ICER, ISPR, ICPR] = [0x100, 0x180, 0x200, 0x280].map(
  (offset) => (0xe000e000 + offset) | 0,
);
const GPIOTE_IRQ_BIT = 1 << 6;
const DEVICE_ID = 0x10000060;
const RESET_REASON = 0x40000400;
const HFCLKSTAT = 0x4000040c;
const [CLOCK_RUNS, FROM_CRYSTAL] = [0x10000, 1];
const DCDC_ENABLE = 0x40000578;
/** With Bluetooth off the 32 MHz crystal runs only on request. */
const RC_OSCILLATOR_ERROR = 0.015;
/** A handler or call that has run this long is taken to hang. */
const HANG_S = 1;

export const ResetReason = { power: 0, watchdog: 2, software: 4 } as const;

/** The registers that the firmware uses. Any other address is a violation, not a silent zero. */
export class Nrf52 {
  readonly cpu: Cpu;
  readonly gpio: Gpio;
  readonly spim: Spim;
  readonly uart: Uart;
  readonly native: NativeBackend;
  /** The Thumb address that the radio's interrupt calls, or 0. */
  private handler = 0;
  private readonly channels = new Int32Array(GPIOTE_CHANNELS);
  /** Bit 0: a rising edge interrupts. Bit 1: a falling one does. */
  private edges = 0;
  private irqLevel = false;
  private resetReason = 0;
  private watchdogPeriodS = Infinity;
  private readonly watchdog: Timer;
  private readonly setup: BoardSetup;

  constructor(setup: BoardSetup, makeNative: (bus: Bus) => NativeBackend, onWatchdog: () => void) {
    this.setup = setup;
    this.gpio = new Gpio(setup);
    this.spim = new Spim(setup);
    const clockError = setup.random.fork('oscillator').between(-1, 1) * RC_OSCILLATOR_ERROR;
    this.uart = new Uart(setup.serial, setup.scheduler, UART_CLOCK_HZ * (1 + clockError), (atS) =>
      // Nordic's driver makes the pin a plain input each time.
      this.gpio.configure(Pin.UART_RX, 0, atS),
    );
    this.cpu = new Cpu(setup.scheduler, {
      handleInterrupt: () =>
        void (this.handler && this.runNative(this.handler, this.irqLevel ? 1 : 0, 0, 0, 0)),
      slowdown: (atS) => this.uart.slowdown(atS),
    });
    this.native = makeNative({
      peek32: (address) => this.peek32(address | 0),
      poke32: (address, value) => this.poke32(address | 0, value | 0),
    });
    this.watchdog = setup.scheduler.timer(onWatchdog);
    setup.radio.onIrq = (level, atS) => {
      this.irqLevel = level;
      if (this.edges & (level ? 1 : 2)) this.cpu.setPending(true, atS);
    };
    setup.serial.onInput = () => this.cpu.wakeBy(this.uart.nextInputS());
  }

  /** A software reset leaves the watchdog running. */
  reset(reason: number): void {
    const nowS = this.setup.scheduler.nowS;
    this.cpu.halt();
    this.watch(0);
    this.gpio.reset(nowS);
    this.spim.reset();
    this.uart.reset(nowS);
    this.resetReason = reason;
    if (reason === ResetReason.software) return;
    this.watchdogPeriodS = Infinity;
    this.watchdog.cancel();
  }

  /** The SoftDevice's sd_clock_hfclk_request. */
  requestCrystal(): void {
    this.uart.useClock(true);
  }

  checkBeforeSleep(): void {
    const { rxConnected: listens, baud, crystalRuns } = this.uart;
    checkConsoleLine(this.setup, this.gpio, { listens, baud, crystalRuns });
  }

  /** Once started, its period cannot be changed. */
  startWatchdog(periodS: number): void {
    if (this.watchdogPeriodS === Infinity) this.watchdogPeriodS = periodS;
    this.kickWatchdog();
  }

  kickWatchdog(): void {
    this.watchdog.set(this.setup.scheduler.nowS + this.watchdogPeriodS);
  }

  /** As Espruino does it: on a GPIOTE channel, for both edges. 0 ends the watch. */
  watch(handler: number): void {
    this.handler = handler;
    this.channels.fill(0);
    this.configureChannel(0, handler ? 0x30001 | (Pin.IRQ << 8) : 0);
  }

  /** A call from JavaScript. What it does after unmasking the interrupt can be pre-empted. */
  *callNative(address: number, r0: number, r1: number, r2: number, r3: number): Task<number> {
    const { cpu } = this;
    const result = this.runNative(address, r0, r1, r2, r3);
    const takenS = cpu.nowS - this.setup.scheduler.nowS;
    yield (takenS * Time.CYCLE_S) / cpu.cycleS / Time.INSTRUCTION_S;
    return result;
  }

  peek32(address: number): number {
    const { spim, cpu } = this;
    if (address === SPIM_END && spim.endS !== 0) {
      if (this.now() < spim.endS && spim.maySkipPolling) cpu.nowS = spim.endS;
      spim.catchUp(this.native, cpu.nowS);
    }
    if ((address & ~0xfff) === SPIM2) return spim.registers[(address & 0xfff) >> 2];
    if (address === IN) return this.gpio.levels(this.now());
    return this.peekRare(address);
  }

  poke32(address: number, value: number): void {
    const { spim, gpio } = this;
    if (address === SPIM_START) this.startTransfer();
    else if ((address & ~0xfff) === SPIM2) spim.registers[(address & 0xfff) >> 2] = value;
    else if (address === OUTSET) this.drive(gpio.out | value, gpio.direction);
    else if (address === OUTCLR) this.drive(gpio.out & ~value, gpio.direction);
    else this.pokeRare(address, value);
  }

  /** Adds the time of the C that has run since it was last asked. */
  private now(): number {
    const { cpu } = this;
    return (cpu.nowS += this.native.takeCycles() * cpu.cycleS);
  }

  private runNative(address: number, r0: number, r1: number, r2: number, r3: number): number {
    try {
      return this.native.call(address, r0, r1, r2, r3);
    } catch (error) {
      this.setup.violation('hard-fault', `the native code crashed: ${(error as Error).message}`);
      this.cpu.halt();
      return 0;
    } finally {
      this.now();
    }
  }

  private startTransfer(): void {
    const { cpu, spim } = this;
    const nowS = this.now();
    if (nowS > this.setup.scheduler.nowS + HANG_S)
      throw new Error('it has not returned for a second');
    spim.catchUp(this.native, nowS);
    spim.start(this.native, nowS);
    if (cpu.inInterrupt || !cpu.interruptEnabled || this.handler === 0) return;
    this.setup.violation(
      'spi-unmasked',
      'SPI was used outside the radio’s interrupt without masking it',
    );
  }

  private drive(out: number, direction: number): void {
    const nowS = this.now();
    if (this.spim.endS > nowS && out & ~this.gpio.out & (1 << Pin.CS)) {
      this.setup.violation('spi-busy', 'chip select rose during a transfer');
    }
    this.gpio.drive(out, direction, nowS);
  }

  private configureChannel(channel: number, config: number): void {
    this.channels[channel] = config;
    const watching = this.channels.find((other) => (other & 0x1f03) === (1 | (Pin.IRQ << 8))) ?? 0;
    this.edges = (watching >> 16) & 3;
  }

  private peekRare(address: number): number {
    if (address === OUT) return this.gpio.out;
    if (address === DIR) return this.gpio.direction;
    if (address === ISER || address === ICER) return this.cpu.interruptEnabled ? GPIOTE_IRQ_BIT : 0;
    if (address === DEVICE_ID) return this.setup.deviceId | 0;
    if (address === DEVICE_ID + 4) return this.setup.random.fork('device id').bits();
    if (address === HFCLKSTAT) return CLOCK_RUNS | (this.uart.crystalRuns ? FROM_CRYSTAL : 0);
    if (address === RESET_REASON) return this.resetReason;
    if (inArray(address, PIN_CNF, 32)) return this.gpio.config((address - PIN_CNF) >> 2);
    if (inArray(address, GPIOTE_CONFIG, GPIOTE_CHANNELS))
      return this.channels[(address - GPIOTE_CONFIG) >> 2];
    this.setup.violation('unmodelled', `address ${hex(address)} was read`);
    return 0;
  }

  private pokeRare(address: number, value: number): void {
    const { cpu, gpio } = this;
    const nowS = this.now();
    if (address === ISER || address === ICER) {
      if (!(value & GPIOTE_IRQ_BIT)) return;
      cpu.occupy(nowS);
      cpu.enableInterrupt(address === ISER);
    } else if (address === ISPR || address === ICPR) {
      // Espruino calls the handler only for a GPIOTE event, which these registers do not touch.
    } else if (address === OUT) this.drive(value, gpio.direction);
    else if (address === DIR) this.drive(gpio.out, value);
    else if (address === DIRSET) this.drive(gpio.out, gpio.direction | value);
    else if (address === DIRCLR) this.drive(gpio.out, gpio.direction & ~value);
    else if (address === RESET_REASON) this.resetReason &= ~value;
    else if (inArray(address, PIN_CNF, 32)) gpio.configure((address - PIN_CNF) >> 2, value, nowS);
    else if (inArray(address, GPIOTE_CONFIG, GPIOTE_CHANNELS))
      this.configureChannel((address - GPIOTE_CONFIG) >> 2, value);
    else if (address !== DCDC_ENABLE)
      this.setup.violation('unmodelled', `address ${hex(address)} was written`);
  }
}

function inArray(address: number, first: number, words: number): boolean {
  return address >= first && address < first + 4 * words;
}
