/** The user's Espruino firmware: is it the right kind, and how does it join a Storage image? */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { UwbError } from '../../base/errors.js';
import { location } from '../../files/tables/text.js';
import { GET_ESPRUINO, GET_SOFTDEVICE, withRemedy, wrongFile, zipAt } from './downloads.js';
import { MemoryMap, readHexFile } from './hex.js';
import { OLDEST_ESPRUINO, readsTokens } from './pretokenise.js';
import {
  APPLICATION_ADDRESS,
  checkSoftDevice,
  hasSoftDevice,
  readSoftDevice,
} from './softdevice.js';
import { STORAGE_ADDRESS, STORAGE_BYTES } from './storage.js';
import { applicationInFolder, applicationInZip, MANIFEST } from './update-package.js';

const RAM = { start: 0x20000000, end: 0x20010000 };
const FLASH_END = 0x80000;
const UICR = { start: 0x10001000, end: 0x10002000 };
const APPLICATION_BYTES = STORAGE_ADDRESS - APPLICATION_ADDRESS;
const OTHER_BOARD = 'holds Espruino for another board than the MDBT42Q';

function fitsChip(memory: MemoryMap): boolean {
  const stack = memory.getUint32(APPLICATION_ADDRESS, true) ?? 0;
  const isOnChip = ([start, { length }]: [number, Uint8Array]): boolean =>
    start + length <= FLASH_END || (start >= UICR.start && start + length <= UICR.end);
  return stack > RAM.start && stack <= RAM.end && [...memory].every(isOnChip);
}

function packagedApplication(path: string): Uint8Array | undefined {
  const zip = zipAt(path);
  if (zip) return applicationInZip(path, zip);
  return existsSync(join(path, MANIFEST)) ? applicationInFolder(path) : undefined;
}

/**
 * Reads Espruino for the MDBT42Q from its published package, or from a hex with or without
 * SoftDevice and bootloader.
 */
export function readEspruinoHex(path: string): MemoryMap {
  const application = packagedApplication(path);
  const memory = application
    ? new MemoryMap([[APPLICATION_ADDRESS, application]])
    : withRemedy(GET_ESPRUINO, () => readHexFile(path));
  const refuse = (cause: string): UwbError => wrongFile(path, cause, GET_ESPRUINO);
  const text = [...memory.values()].map((block) => Buffer.from(block).toString('latin1')).join();
  // The banner that Espruino prints at start-up.
  const version = / (\d+v\d+[.\d]*) \(c\) /.exec(text)?.[1];
  if (!version) {
    throw refuse(`${hasSoftDevice(memory) ? 'has a SoftDevice, but ' : ''}does not hold Espruino`);
  }
  // The value of process.env.BOARD. Other boards' builds drive the radio's pins as LEDs.
  if (!text.includes('MDBT42Q\0') || !fitsChip(memory)) throw refuse(OTHER_BOARD);
  if (application && application.length > APPLICATION_BYTES) {
    throw refuse(`holds an Espruino ${version} so large that it runs into Storage`);
  }
  if (!readsTokens(version)) {
    throw refuse(`holds Espruino ${version}, which is too old: the oldest is ${OLDEST_ESPRUINO}`);
  }
  return memory;
}

function isReadBy(read: (path: string) => unknown, path: string): boolean {
  try {
    read(path);
    return true;
  } catch {
    return false;
  }
}

function readBoth(espruinoPath: string, softDevicePath: string): MemoryMap {
  try {
    const espruino = readEspruinoHex(espruinoPath).slice(APPLICATION_ADDRESS, UICR.end);
    return new MemoryMap([...readSoftDevice(softDevicePath), ...espruino]);
  } catch (error) {
    if (!isReadBy(readEspruinoHex, softDevicePath) || !isReadBy(readSoftDevice, espruinoPath))
      throw error;
    const remedy = `Write --espruino ${location(softDevicePath)} --softdevice ${location(espruinoPath)}.`;
    throw new UwbError('bad-input', 'The two files are swapped.', remedy);
  }
}

function readWholeHex(path: string): MemoryMap {
  const memory = readEspruinoHex(path);
  if (!hasSoftDevice(memory)) {
    throw wrongFile(
      path,
      'lacks the SoftDevice, without which Espruino cannot start',
      GET_SOFTDEVICE,
    );
  }
  checkSoftDevice(path, memory);
  return memory;
}

/**
 * Everything that a freshly erased board needs. A Storage image in a hex is replaced. With no
 * bootloader named in the UICR, the SoftDevice starts the application directly.
 */
export function wholeFlash(
  espruinoPath: string,
  storage: Uint8Array,
  softDevicePath?: string,
): MemoryMap {
  const firmware =
    softDevicePath === undefined
      ? readWholeHex(espruinoPath)
      : readBoth(espruinoPath, softDevicePath);
  const after = STORAGE_ADDRESS + STORAGE_BYTES;
  return new MemoryMap([
    ...firmware.slice(0, STORAGE_ADDRESS),
    ...storageMap(storage),
    ...firmware.slice(after, UICR.end - after),
  ]);
}

export function storageMap(storage: Uint8Array): MemoryMap {
  return new MemoryMap([[STORAGE_ADDRESS, storage]]);
}
