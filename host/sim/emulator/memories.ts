/** What the nRF52832's memories hold before any code has run. */
import { UwbError } from '../../base/errors.js';
import { PAGE_BYTES } from '../../firmware/build/storage.js';
import { FLASH_BYTES, hexAddress, INFO_ADDRESS, type Cpu } from './cpu.js';

const CODEPAGESIZE = 0x010;
const CODESIZE = 0x014;
const DEVICEID = 0x060;
const DEVICEADDR = 0x0a4;
const PSELRESET = 0x1200;
const RESET_PIN = 21;

/** RAM is not zero at power-on. Words that keep this value have never been written. */
const PAINT = 0xa5c35a3c;
/** The stack grows down from the top of RAM, and is well within this. */
const STACK_SEARCH_BYTES = 0x4000;

/** Writes the factory information, and then the image as a programmer would. */
export function program(cpu: Cpu, deviceId: number, image: Iterable<[number, Uint8Array]>): void {
  const info = new Uint32Array(cpu.info.buffer);
  info[CODEPAGESIZE >> 2] = PAGE_BYTES;
  info[CODESIZE >> 2] = FLASH_BYTES / PAGE_BYTES;
  info.set([deviceId, Math.imul(deviceId, 0x9e3779b1)], DEVICEID >> 2);
  info.set([deviceId, deviceId >>> 16], DEVICEADDR >> 2);
  // A real board writes these at its very first start, and resets.
  info.set([RESET_PIN, RESET_PIN], PSELRESET >> 2);
  for (const [address, bytes] of image) {
    const [memory, at] =
      address >= INFO_ADDRESS ? [cpu.info, address - INFO_ADDRESS] : [cpu.flash, address];
    if (at + bytes.length > memory.length) {
      throw new UwbError(
        'firmware',
        `The firmware has data at ${hexAddress(address)}, where an nRF52832 has no flash.`,
        "Use Espruino's hex file for the MDBT42Q.",
      );
    }
    memory.set(bytes, at);
  }
}

export function paintRam(cpu: Cpu): void {
  new Uint32Array(cpu.ram.buffer).fill(PAINT);
}

/** The gap between the variables and the deepest that the stack has been since power-on. */
export function stackFreeBytes(cpu: Cpu): number {
  let longest = 0;
  let run = 0;
  for (const word of new Uint32Array(cpu.ram.buffer, cpu.ram.length - STACK_SEARCH_BYTES)) {
    run = word === PAINT ? run + 4 : 0;
    longest = Math.max(longest, run);
  }
  return longest;
}
