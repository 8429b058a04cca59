/** The peripherals of one nRF52832 from a reset on, and their places in the address space. */
import type { BoardSetup } from '../../board.js';
import { checkConsoleLine } from '../../mcu/console-line.js';
import type { Flash } from '../../mcu/flash.js';
import { hexAddress, type Cpu } from '../cpu.js';
import { ClockControl, Rtc, Watchdog } from './clocks.js';
import { Nvic } from './nvic.js';
import { Peripheral, type Chip, type Timed } from './peripheral.js';
import { Gpiote, PinPort, SpiPort } from './radio-ports.js';
import { SoftDevice } from './softdevice.js';
import { Uart } from './uart.js';

const GPIO_ADDRESS = 0x50000000;
const CORE_ADDRESS = 0xe000e000;
const RTC0_ID = 11;
const RTC1_ID = 17;
/** CLOCK, RADIO, TIMER0, RTC0, TEMP, RNG, ECB, CCM and NVMC: the SoftDevice faults on a write. */
const SOFTDEVICE_IDS = new Set([0, 1, 8, 11, 12, 13, 14, 15, 30]);

export interface BusParts {
  setup: BoardSetup;
  cpu: Cpu;
  flash: Flash;
  chip: Chip;
  attend(): void;
  waitForEvent(): void;
  onOverrun(): void;
}

export class Bus {
  readonly nvic: Nvic;
  readonly uart: Uart;
  readonly watchdog: Watchdog;
  readonly pins: PinPort;
  readonly gpiote: Gpiote;
  readonly spi: SpiPort;
  readonly softDevice: SoftDevice;
  private readonly timed: Timed[];
  private readonly byId: Peripheral[] = [];
  private readonly chip: Chip;

  /** `survivor` is the watchdog from before a software reset, which does not stop it. */
  constructor(parts: BusParts, resetReason: number, survivor?: Watchdog) {
    const { setup, cpu, chip } = parts;
    const clockHz = 32768 * (1 + setup.rtcErrorPpm * 1e-6);
    const clock = new ClockControl(chip, resetReason);
    const rtc0 = new Rtc(chip, RTC0_ID, clockHz);
    const rtc1 = new Rtc(chip, RTC1_ID, clockHz);
    const watchdog = (this.watchdog = survivor ?? new Watchdog(chip, clockHz));
    this.chip = chip;
    this.nvic = new Nvic(chip, parts.attend);
    this.uart = new Uart(chip, setup.serial, parts.onOverrun);
    this.gpiote = new Gpiote(chip);
    this.spi = new SpiPort(chip, setup, cpu.ram);
    this.pins = new PinPort(chip, setup, this.spi.spim);
    this.softDevice = new SoftDevice({
      ...parts,
      waitForEvent: (): void => {
        const { listens, baud } = this.uart;
        checkConsoleLine(setup, this.pins.gpio, { listens, baud, crystalRuns: clock.crystalRuns });
        parts.waitForEvent();
      },
      nvic: this.nvic,
      rtc0,
      clock,
      random: setup.random,
    });
    this.timed = [this.uart, rtc1, watchdog];
    for (const peripheral of [clock, rtc0, rtc1, watchdog, this.uart, this.gpiote, this.spi]) {
      this.byId[peripheral.id] = peripheral;
    }
  }

  /** Fires what is due, and returns when the next thing is that could wake a sleeping CPU. */
  fireDue(nowS: number): number {
    let nextS = Infinity;
    if (this.nvic.dueS <= nowS) this.nvic.fire();
    for (const part of this.timed) {
      while (part.dueS <= nowS) part.fire();
      if (part.dueS < nextS) nextS = part.dueS;
    }
    return nextS;
  }

  read(address: number, size: number): number {
    const offset = address & 0xfff;
    if (address < GPIO_ADDRESS)
      return this.peripheral(address).read(offset & ~3) >> (8 * (offset & 3));
    if (address - offset === GPIO_ADDRESS) return this.pins.read(offset);
    return address - offset === CORE_ADDRESS ? this.nvic.read(offset, size) : 0;
  }

  write(address: number, value: number, size: number): void {
    const offset = address & 0xfff;
    if (address < GPIO_ADDRESS) {
      const peripheral = this.peripheral(address);
      if (this.softDevice.enabled && SOFTDEVICE_IDS.has(peripheral.id)) {
        this.chip.violation('softdevice-register', `${hexAddress(address)} was written`);
      }
      peripheral.write(offset, value);
    } else if (address - offset === GPIO_ADDRESS) {
      this.pins.write(offset, value);
    } else if (address - offset === CORE_ADDRESS) {
      this.nvic.write(offset, value, size);
    }
  }

  private peripheral(address: number): Peripheral {
    const id = (address >> 12) & 63;
    return (this.byId[id] ??= new Peripheral(this.chip, id));
  }
}
