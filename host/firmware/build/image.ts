/**
 * A role's Storage image. The page boundaries are part of the stored format: an upload replaces
 * the pages around the settings and never moves them.
 *
 *   page 0     `.boot0` and the header of `uwb.bin`
 *   pages 1-2  the native module's first part, inside `uwb.bin`, and the header of `uwb.set`
 *   pages 3-4  the settings, which the firmware writes in place inside `uwb.set`
 *   pages 5-9  `uwb.top`, the rest of the native module, then `.bootcde`, the role
 *
 * Espruino erases all of Storage if it starts without a first header. So page 0 holds nothing that
 * an upload has to change, and `uwb.bin` ends where it ended on the first release's boards.
 */
import { readFileSync } from 'node:fs';
import { Flash } from '../../../shared/flash-layout.js';
import { UwbError } from '../../base/errors.js';
import { packagePath } from '../../base/package-root.js';
import { bundleBoot, bundleRole } from './bundle.js';
import { pretokenise } from './pretokenise.js';
import type { Role } from './roles.js';
import {
  alignToWord,
  ERASED,
  HEADER_BYTES,
  PAGE_BYTES,
  readStorage,
  STORAGE_ADDRESS,
  STORAGE_PAGES,
  writeStorage,
  type StorageFile,
} from './storage.js';

export const NATIVE_PAGE = 1;
export const SETTINGS_PAGE = 3;
export const ROLE_PAGE = 5;

export const NATIVE_LIMIT_BYTES = 14_000;

const NATIVE_OFFSET = Flash.nativeAddress - STORAGE_ADDRESS;
const SETTINGS_HEADER_OFFSET = NATIVE_OFFSET + Flash.nativeLowBytes;
/** Espruino takes a file of no bytes for the end of the chain. */
const MIN_FILE_BYTES = 4;

export interface ImageParts {
  boot: Uint8Array;
  /** Its first `Flash.nativeLowBytes` go below the settings, and the rest above. */
  native: Uint8Array;
  role: Uint8Array;
}

const erased = (bytes: number): Uint8Array => new Uint8Array(bytes).fill(ERASED);

function upperPart(native: Uint8Array): Uint8Array {
  const upper = native.subarray(Flash.nativeLowBytes);
  return upper.length > 0 ? upper : erased(MIN_FILE_BYTES);
}

/** The role has what the native module leaves of the last pages. */
export function roleLimitBytes(native: Uint8Array): number {
  const roomBytes = (STORAGE_PAGES - ROLE_PAGE) * PAGE_BYTES - 2 * HEADER_BYTES;
  return roomBytes - alignToWord(upperPart(native).length);
}

function requireFit(what: string, data: Uint8Array, limitBytes: number): void {
  if (data.length <= limitBytes) return;
  throw new UwbError(
    'firmware',
    `${what} takes ${data.length} bytes of Storage, and there is room for ${limitBytes}.`,
    `Make it ${data.length - limitBytes} bytes smaller.`,
  );
}

export function layOutImage({ boot, native, role }: ImageParts, roleName = 'role'): Uint8Array {
  requireFit('The boot file', boot, NATIVE_OFFSET - 2 * HEADER_BYTES);
  requireFit('The native module', native, NATIVE_LIMIT_BYTES);
  requireFit(`The ${roleName}'s code`, role, roleLimitBytes(native));
  const lowerOffset = 2 * HEADER_BYTES + alignToWord(boot.length);
  const lower = erased(SETTINGS_HEADER_OFFSET - lowerOffset);
  lower.set(native.subarray(0, Flash.nativeLowBytes), NATIVE_OFFSET - lowerOffset);
  const settingsBytes = ROLE_PAGE * PAGE_BYTES - SETTINGS_HEADER_OFFSET - HEADER_BYTES;
  return writeStorage([
    { name: '.boot0', data: boot },
    { name: 'uwb.bin', data: lower },
    { name: 'uwb.set', data: erased(settingsBytes) },
    { name: 'uwb.top', data: upperPart(native) },
    { name: '.bootcde', data: role },
  ]);
}

export function imageParts(role: Role): ImageParts {
  return {
    boot: pretokenise(bundleBoot()),
    native: readFileSync(packagePath('native', `${role}.bin`)),
    role: pretokenise(bundleRole(role)),
  };
}

/** All of Storage for a new board, to go at STORAGE_ADDRESS. Each call gives a copy of its own. */
export function storageImage(role: Role): Uint8Array {
  return layOutImage(imageParts(role), role);
}

export function storageFiles(role: Role): StorageFile[] {
  return readStorage(storageImage(role));
}

/** An image from the native module's entry on. In the first release the module was all of `uwb.bin`. */
export function nativeCode(image: Uint8Array): Omit<StorageFile, 'name'> {
  const files = readStorage(image);
  const isSplit = files.some(({ name }) => name === 'uwb.top');
  const address = isSplit ? Flash.nativeAddress : files[1].address;
  return { address, data: image.subarray(address - STORAGE_ADDRESS) };
}
