/**
 * Answers the calls that Espruino makes to the S132 3.1 SoftDevice, whose own code is not run.
 * Numbers are from its headers nrf_sdm.h, nrf_soc.h, ble.h and ble_gap.h. There is no Bluetooth
 * radio: its calls succeed, and no peer ever appears.
 */
import type { Random } from '../../../base/random.js';
import { PAGE_BYTES } from '../../../firmware/build/storage.js';
import type { Flash } from '../../mcu/flash.js';
import {
  APPLICATION_ADDRESS,
  CpuFault,
  FLASH_BYTES,
  hexAddress,
  RAM_ADDRESS,
  type Cpu,
} from '../cpu.js';
import { Register } from '../unicorn.js';
import type { ClockControl, Rtc } from './clocks.js';
import type { Nvic } from './nvic.js';
import type { Chip } from './peripheral.js';

const Call = {
  enable: 0x10,
  isEnabled: 0x12,
  erasePage: 0x28,
  writeFlash: 0x29,
  randomAvailable: 0x2f,
  randomGet: 0x30,
  resetReasonGet: 0x33,
  resetReasonClear: 0x34,
  waitForEvent: 0x3e,
  crystalRequest: 0x3f,
  crystalRelease: 0x40,
  crystalIsRunning: 0x41,
  eventGet: 0x48,
  temperatureGet: 0x49,
  bleEventGet: 0x61,
  advertisingStart: 0x73,
  advertisingStop: 0x74,
  deviceNameGet: 0x7d,
};
/** Settings that change nothing here: power modes, retained registers, notifications. */
const IGNORED = new Set([0x13, 0x31, 0x35, 0x36, 0x3a, 0x3b, 0x3d, 0x42]);
const FIRST_BLE_CALL = 0x60;

const Result = { ok: 0, notFound: 5, badLength: 9, forbidden: 15, badAddress: 16, busy: 17 };
const NOT_ENOUGH_RANDOM = 0x2007;
const FLASH_SUCCESS_EVENT = 2;
const EVENT_IRQ = 22; // SWI2
const EVENT_PRIORITY = 6;
const CALL_PRIORITY = 4;
const RANDOM_POOL_BYTES = 64;
const RANDOM_BYTE_S = 120e-6;
const QUARTER_DEGREES = 100;

export interface SoftDeviceParts {
  chip: Chip;
  cpu: Cpu;
  nvic: Nvic;
  rtc0: Rtc;
  clock: ClockControl;
  flash: Flash;
  random: Random;
  waitForEvent(): void;
}

export class SoftDevice {
  enabled = false;
  advertising = false;
  private flashEvents = 0;
  /** When the pool of random bytes was empty, had it filled at its steady rate since. */
  private poolEmptyS = 0;

  constructor(private readonly parts: SoftDeviceParts) {}

  flashDone(): void {
    if (!this.enabled) return;
    this.flashEvents++;
    this.parts.nvic.pend(EVENT_IRQ);
  }

  call(call: number): number {
    const { chip, nvic, clock } = this.parts;
    if (nvic.runningPriority <= CALL_PRIORITY) {
      throw new CpuFault(`SoftDevice call ${hexAddress(call)} from a more urgent interrupt`);
    }
    switch (call) {
      case Call.waitForEvent:
        this.parts.waitForEvent();
        return Result.ok;
      case Call.enable:
        return this.enable();
      case Call.isEnabled:
        return this.answer(0, Number(this.enabled), 1);
      case Call.erasePage:
        return this.program(this.argument(0) * PAGE_BYTES);
      case Call.writeFlash:
        return this.program(
          this.argument(0),
          this.memory(this.argument(1), 4 * this.argument(2)).slice(),
        );
      case Call.randomAvailable:
        return this.answer(0, this.randomAvailable(), 1);
      case Call.randomGet:
        return this.takeRandom(this.memory(this.argument(0), this.argument(1)));
      case Call.resetReasonGet:
        return this.answer(0, clock.resetReason, 4);
      case Call.resetReasonClear:
        clock.clearResetReason(this.argument(0));
        return Result.ok;
      case Call.crystalRequest:
      case Call.crystalRelease:
        clock.useCrystal(call === Call.crystalRequest);
        return Result.ok;
      case Call.crystalIsRunning:
        return this.answer(0, Number(clock.crystalRuns), 4);
      case Call.eventGet:
        if (this.flashEvents === 0) return Result.notFound;
        this.flashEvents--;
        return this.answer(0, FLASH_SUCCESS_EVENT, 4);
      case Call.temperatureGet:
        return this.answer(0, QUARTER_DEGREES, 4);
      case Call.bleEventGet:
        return Result.notFound;
      case Call.advertisingStart:
      case Call.advertisingStop:
        this.advertising = call === Call.advertisingStart;
        return Result.ok;
      case Call.deviceNameGet:
        return this.answer(1, 0, 2);
      default:
        if (call < FIRST_BLE_CALL && !IGNORED.has(call)) {
          chip.violation('not-emulated', `SoftDevice call ${hexAddress(call)}`);
        }
        return Result.ok;
    }
  }

  private enable(): number {
    this.enabled = true;
    this.poolEmptyS = this.parts.chip.nowS();
    this.parts.nvic.enable(EVENT_IRQ, EVENT_PRIORITY);
    this.parts.rtc0.start();
    return Result.ok;
  }

  private program(address: number, data?: Uint8Array): number {
    const { chip, flash } = this.parts;
    if (flash.endS > 0) return Result.busy;
    if (data && (data.length === 0 || data.length > PAGE_BYTES)) return Result.badLength;
    if (address % 4 !== 0 || address + (data?.length ?? PAGE_BYTES) > FLASH_BYTES)
      return Result.badAddress;
    if (address < APPLICATION_ADDRESS) return Result.forbidden;
    if (data) flash.beginWrite(address, data, chip.nowS());
    else flash.beginErase(address, chip.nowS());
    // The CPU is halted until the change is complete, so it cannot see the old code again.
    this.parts.cpu.forgetCode(address, address + (data?.length ?? PAGE_BYTES));
    chip.stopBy(0);
    return Result.ok;
  }

  private randomAvailable(): number {
    const nowS = this.parts.chip.nowS();
    this.poolEmptyS = Math.max(this.poolEmptyS, nowS - RANDOM_POOL_BYTES * RANDOM_BYTE_S);
    return Math.floor((nowS - this.poolEmptyS) / RANDOM_BYTE_S);
  }

  private takeRandom(target: Uint8Array): number {
    if (target.length > this.randomAvailable()) return NOT_ENOUGH_RANDOM;
    this.poolEmptyS += target.length * RANDOM_BYTE_S;
    for (let i = 0; i < target.length; i++) target[i] = this.parts.random.bits();
    return Result.ok;
  }

  private argument(index: number): number {
    return this.parts.cpu.get(Register.r0 + index);
  }

  private memory(address: number, length: number): Uint8Array {
    const { flash, ram } = this.parts.cpu;
    const [memory, at] = address >= RAM_ADDRESS ? [ram, address - RAM_ADDRESS] : [flash, address];
    if (at + length > memory.length) {
      throw new CpuFault(`The SoftDevice was given the bad pointer ${hexAddress(address)}`);
    }
    return memory.subarray(at, at + length);
  }

  /** Stores a result where the argument with this index points. */
  private answer(index: number, value: number, size: number): number {
    const target = this.memory(this.argument(index), size);
    for (let i = 0; i < size; i++) target[i] = value >> (8 * i);
    return Result.ok;
  }
}
