/** The user's Espruino firmware: is it the right kind, and how does it join a Storage image? */
import { UwbError } from '../../base/errors.js';
import { MemoryMap, readHexFile } from './hex.js';
import { OLDEST_ESPRUINO, readsTokens } from './pretokenise.js';
import { STORAGE_ADDRESS, STORAGE_BYTES } from './storage.js';

/** Where the S132 version 3 SoftDevice ends and Espruino's vector table is. */
const APPLICATION_ADDRESS = 0x1f000;
const RAM = { start: 0x20000000, end: 0x20010000 };
const FLASH_END = 0x80000;
const UICR = { start: 0x10001000, end: 0x10002000 };
/** The magic number of the SoftDevice's information structure (nrf_sdm.h). */
const SOFTDEVICE = { address: 0x3004, magic: 0x51b1e5db };

const DOWNLOAD =
  `Download espruino_2v29_mdbt42q.hex from espruino.com/Download ` +
  `(the oldest version that can work is ${OLDEST_ESPRUINO}).`;

function wrongKind(path: string, cause: string): UwbError {
  return new UwbError('firmware', `${path} ${cause}.`, DOWNLOAD);
}

function fitsChip(memory: MemoryMap): boolean {
  const stack = memory.getUint32(APPLICATION_ADDRESS, true) ?? 0;
  const isOnChip = ([start, { length }]: [number, Uint8Array]): boolean =>
    start + length <= FLASH_END || (start >= UICR.start && start + length <= UICR.end);
  return stack > RAM.start && stack <= RAM.end && [...memory].every(isOnChip);
}

/** Reads a hex that holds Espruino for the MDBT42Q, with or without SoftDevice and bootloader. */
export function readEspruinoHex(path: string): MemoryMap {
  const memory = readHexFile(path);
  const code = memory.slicePad(APPLICATION_ADDRESS, STORAGE_ADDRESS - APPLICATION_ADDRESS);
  const text = Buffer.from(code).toString('latin1');
  // The banner that Espruino prints at start-up.
  const version = / (\d+v\d+[.\d]*) \(c\) /.exec(text)?.[1];
  if (!version) throw wrongKind(path, 'does not hold Espruino for an nRF52');
  // The value of process.env.BOARD. Other boards' builds drive the radio's pins as LEDs.
  if (!text.includes('MDBT42Q\0') || !fitsChip(memory)) {
    throw wrongKind(path, 'holds Espruino for another board than the MDBT42Q');
  }
  if (!readsTokens(version)) throw wrongKind(path, `holds Espruino ${version}, which is too old`);
  return memory;
}

/** Everything that a freshly erased board needs. A Storage image in the hex is replaced. */
export function wholeFlash(espruinoPath: string, storage: Uint8Array): MemoryMap {
  const espruino = readEspruinoHex(espruinoPath);
  if (espruino.getUint32(SOFTDEVICE.address, true) !== SOFTDEVICE.magic) {
    throw wrongKind(espruinoPath, 'lacks the SoftDevice, without which Espruino cannot start');
  }
  const after = STORAGE_ADDRESS + STORAGE_BYTES;
  return new MemoryMap([
    ...espruino.slice(0, STORAGE_ADDRESS),
    ...storageMap(storage),
    ...espruino.slice(after, UICR.end - after),
  ]);
}

export function storageMap(storage: Uint8Array): MemoryMap {
  return new MemoryMap([[STORAGE_ADDRESS, storage]]);
}
