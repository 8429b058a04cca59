/**
 * The order of flash operations that survives a power cut after, or in the middle of, any of them.
 *
 * At power-on Espruino walks the chain of file headers (jsfIsBankStorageValid in its jsflash.c).
 * At a header that is not valid it looks once at the start of the next page, and unless that is
 * blank it erases all of Storage, boot file and settings included. So a header may be in doubt
 * only while the page after it is blank, and data may be in doubt only inside a whole file.
 */
import { crc32 } from 'node:zlib';
import { ROLE_PAGE, SETTINGS_PAGE } from '../build/image.js';
import {
  ERASED,
  HEADER_BYTES,
  NAME_OFFSET,
  PAGE_BYTES,
  readStorage,
  STORAGE_ADDRESS,
  STORAGE_PAGES,
} from '../build/storage.js';

/** Offsets count from the start of Storage. */
export type Step =
  /** Clears the role's name, so that it no longer runs at power-on. */
  | { kind: 'retire' }
  | { kind: 'erase'; page: number }
  | { kind: 'write'; offset: number; data: Uint8Array }
  /** Erases page 0 and writes its start in one go. */
  | { kind: 'replace-head'; data: Uint8Array }
  | { kind: 'verify'; offset: number; data: Uint8Array };

/** As base64 in a command, this stays well inside Espruino's input buffer of 1 kB. */
const CHUNK_BYTES = 384;
const WORD_BYTES = 4;
const BLANK_PAGE_CRC = crc32(new Uint8Array(PAGE_BYTES).fill(ERASED));

function pagesBetween(first: number, end: number): number[] {
  return Array.from({ length: end - first }, (_, index) => first + index);
}

function pageOf(image: Uint8Array, page: number): Uint8Array {
  return image.subarray(page * PAGE_BYTES, (page + 1) * PAGE_BYTES);
}

function erases(pages: number[]): Step[] {
  return pages.map((page) => ({ kind: 'erase', page }));
}

function writes(image: Uint8Array, start: number, end: number): Step[] {
  const steps: Step[] = [];
  for (let offset = start; offset < end; offset += CHUNK_BYTES) {
    const data = image.subarray(offset, Math.min(offset + CHUNK_BYTES, end));
    if (data.some((byte) => byte !== ERASED)) steps.push({ kind: 'write', offset, data });
  }
  return steps;
}

function verify(image: Uint8Array, start: number, end: number): Step {
  return { kind: 'verify', offset: start, data: image.subarray(start, end) };
}

/**
 * The boot file and the native module, while the role's pages are blank. Until they are whole, one
 * extra bit in the module's size carries the chain over them and the settings into those blank
 * pages; flash can clear that bit later without an erase. Only `replace-head` is not safe from a
 * cut, and nothing can make it so: Espruino accepts no Storage without its first header.
 */
function systemSteps(image: Uint8Array): Step[] {
  const native = readStorage(image).find((file) => file.name === 'uwb.bin');
  if (!native) throw new TypeError('The image has no native module.');
  const start = native.address - STORAGE_ADDRESS;
  const sizeOffset = start - HEADER_BYTES;
  const reachesBlank = start + native.data.length + 0x4000 >= ROLE_PAGE * PAGE_BYTES;
  const covered = Buffer.from(image);
  covered.writeUInt32LE(native.data.length | (reachesBlank ? 0x4000 : 0x8000), sizeOffset);
  const end = SETTINGS_PAGE * PAGE_BYTES;
  return [
    { kind: 'replace-head', data: covered.subarray(0, start) },
    ...erases(pagesBetween(1, SETTINGS_PAGE)),
    ...writes(image, start, end),
    verify(covered, 0, end),
    ...writes(image, sizeOffset, sizeOffset + WORD_BYTES),
  ];
}

/** The size goes first and the start of the name last: until then Espruino sees some other file. */
function roleSteps(image: Uint8Array, pagesToErase: number[]): Step[] {
  const start = ROLE_PAGE * PAGE_BYTES;
  const name = start + NAME_OFFSET;
  const rest = name + WORD_BYTES;
  return [
    ...writes(image, start, name),
    ...erases(pagesToErase),
    ...writes(image, rest, image.length),
    verify(image, rest, image.length),
    ...writes(image, name, rest),
  ];
}

/** What turns a board with these CRCs of its Storage pages into the image, settings apart. */
export function planUpload(image: Uint8Array, pageCrcs: readonly number[]): Step[] {
  const differs = (page: number): boolean => pageCrcs[page] !== crc32(pageOf(image, page));
  const isNewSystem = pagesBetween(0, SETTINGS_PAGE).some(differs);
  if (!isNewSystem && !pagesBetween(ROLE_PAGE, STORAGE_PAGES).some(differs)) return [];

  const laterPages = pagesBetween(ROLE_PAGE + 1, STORAGE_PAGES).reverse();
  const used = laterPages.filter((page) => pageCrcs[page] !== BLANK_PAGE_CRC);
  // A page whose erase was cut short can read as blank and yet not hold data. It is erased again,
  // but only once the role's header spans it.
  const doubtful = laterPages.filter(
    (page) => !used.includes(page) && crc32(pageOf(image, page)) !== BLANK_PAGE_CRC,
  );
  return [
    { kind: 'retire' },
    ...erases([...used, ROLE_PAGE]),
    ...(isNewSystem ? systemSteps(image) : []),
    ...roleSteps(image, doubtful),
    verify(image, 0, SETTINGS_PAGE * PAGE_BYTES),
    verify(image, ROLE_PAGE * PAGE_BYTES, image.length),
  ];
}
