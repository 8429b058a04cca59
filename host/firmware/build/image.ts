/**
 * A role's Storage image. The page boundaries are part of the stored format: an upload replaces
 * the pages around the settings and never moves them.
 *
 *   pages 0-2  `.boot0`, `uwb.bin`, and the header of `uwb.set`
 *   pages 3-4  the settings, which the firmware writes in place inside `uwb.set`
 *   pages 5-8  `.bootcde`, the role
 *   page 9     free
 */
import { readFileSync } from 'node:fs';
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
  writeStorage,
  type StorageFile,
} from './storage.js';

export const SETTINGS_PAGE = 3;
export const ROLE_PAGE = 5;
const FREE_PAGE = 9;

export const ROLE_LIMIT_BYTES = (FREE_PAGE - ROLE_PAGE) * PAGE_BYTES - HEADER_BYTES;

export interface ImageParts {
  boot: Uint8Array;
  native: Uint8Array;
  role: Uint8Array;
}

/** The native module has what the boot file and three headers leave of the first pages. */
export function nativeLimitBytes(boot: Uint8Array): number {
  return SETTINGS_PAGE * PAGE_BYTES - 3 * HEADER_BYTES - alignToWord(boot.length);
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
  requireFit('The native module', native, nativeLimitBytes(boot));
  requireFit(`The ${roleName}'s code`, role, ROLE_LIMIT_BYTES);
  const slackBytes = nativeLimitBytes(boot) - alignToWord(native.length);
  const settingsBytes = slackBytes + (ROLE_PAGE - SETTINGS_PAGE) * PAGE_BYTES;
  return writeStorage([
    { name: '.boot0', data: boot },
    { name: 'uwb.bin', data: native },
    { name: 'uwb.set', data: new Uint8Array(settingsBytes).fill(ERASED) },
    { name: '.bootcde', data: role },
  ]);
}

export function imageParts(role: Role): ImageParts {
  return {
    boot: pretokenise(bundleBoot()),
    native: readFileSync(packagePath('native', 'uwb.bin')),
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
