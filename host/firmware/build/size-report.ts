import { nativeLimitBytes, ROLE_LIMIT_BYTES } from './image.js';
import { alignToWord, readStorage, STORAGE_ADDRESS, STORAGE_BYTES } from './storage.js';

const HEADINGS = ['bytes', 'boot', 'native/limit', 'settings', 'role/limit', 'free'];

function sizes(image: Uint8Array): string[] {
  const [boot, native, settings, role] = readStorage(image);
  const usedBytes = role.address - STORAGE_ADDRESS + alignToWord(role.data.length);
  return [
    `${boot.data.length}`,
    `${native.data.length}/${nativeLimitBytes(boot.data)}`,
    `${settings.data.length}`,
    `${role.data.length}/${ROLE_LIMIT_BYTES}`,
    `${STORAGE_BYTES - usedBytes}`,
  ];
}

/** The rows of a table of what each image's files take of Storage. */
export function sizeReport(images: readonly { name: string; image: Uint8Array }[]): string[][] {
  return [HEADINGS, ...images.map(({ name, image }) => [name, ...sizes(image)])];
}
