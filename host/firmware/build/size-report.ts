import { Flash } from '../../../shared/flash-layout.js';
import { NATIVE_LIMIT_BYTES, nativeCode } from './image.js';
import { alignToWord, ERASED, readStorage, STORAGE_ADDRESS, STORAGE_BYTES } from './storage.js';

const HEADINGS = ['bytes', 'boot', 'native/limit', 'settings', 'role/limit', 'free'];

function sizes(image: Uint8Array): string[] {
  const [boot, , settings, upper, role] = readStorage(image);
  const usedBytes = (data: Uint8Array): number => data.findLastIndex((byte) => byte !== ERASED) + 1;
  const nativeBytes = usedBytes(upper.data)
    ? Flash.nativeLowBytes + upper.data.length
    : usedBytes(nativeCode(image).data.subarray(0, Flash.nativeLowBytes));
  const roomBytes = STORAGE_ADDRESS + STORAGE_BYTES - role.address;
  return [
    `${boot.data.length}`,
    `${nativeBytes}/${NATIVE_LIMIT_BYTES}`,
    `${settings.data.length}`,
    `${role.data.length}/${roomBytes}`,
    `${roomBytes - alignToWord(role.data.length)}`,
  ];
}

/** The rows of a table of what each image's files take of Storage. */
export function sizeReport(images: readonly { name: string; image: Uint8Array }[]): string[][] {
  return [HEADINGS, ...images.map(({ name, image }) => [name, ...sizes(image)])];
}
