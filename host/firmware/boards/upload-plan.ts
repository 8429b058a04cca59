/**
 * The order of flash operations that survives a power cut after, or in the middle of, any of them.
 *
 * At power-on Espruino walks the chain of file headers (jsfIsBankStorageValid in its jsflash.c).
 * At a header that is not valid it looks once at the start of the next page, and unless that is
 * blank it erases all of Storage, boot file and settings included. So a header may be in doubt
 * only while the page after it is blank, and data may be in doubt only inside a whole file. The
 * first header may never be in doubt, nor one in the last page, which has no page after it.
 */
import { crc32 } from 'node:zlib';
import { NATIVE_PAGE, ROLE_PAGE, SETTINGS_PAGE } from '../build/image.js';
import {
  alignToWord,
  ERASED,
  HEADER_BYTES,
  NAME_OFFSET,
  PAGE_BYTES,
  readStorage,
  STORAGE_ADDRESS,
  STORAGE_PAGES,
} from '../build/storage.js';

/** What is read from a board before the plan is made. */
export interface BoardFlash {
  pageCrcs: readonly number[];
  /** The address at which the second file ends. Absent if page 0 is known to be the image's. */
  headEnd?: number;
  /** The first word of each settings page. Absent if both are blank. */
  settingsStarts?: readonly number[];
}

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
const SIZE_MASK = 0xffffff;
export const BLANK_PAGE_CRC = crc32(new Uint8Array(PAGE_BYTES).fill(ERASED));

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

const isBlank = (page: Uint8Array): boolean => crc32(page) === BLANK_PAGE_CRC;

/** Espruino would follow it as a file's size, as it would the first word of a sound settings page. */
const isPassable = (word: number): boolean => word !== 0 && (word & SIZE_MASK) < PAGE_BYTES;

/**
 * While page 2 is rewritten the settings file has no header, and Espruino walks through the starts
 * of the settings pages. One that an earlier cut has torn would end that walk badly. It holds
 * nothing, so it is erased, but only beside a page that shows the format to be the known one.
 */
function tidySteps({ pageCrcs, settingsStarts = [] }: BoardFlash): Step[] {
  const torn = settingsStarts.flatMap((word, index) => {
    const page = SETTINGS_PAGE + index;
    return pageCrcs[page] === BLANK_PAGE_CRC || isPassable(word) ? [] : [page];
  });
  return torn.length === 1 ? erases(torn) : [];
}

/** Page 0 stays as it was flashed. Only a Storage that something else has rearranged gets a new one. */
function headSteps(image: Uint8Array, { headEnd }: BoardFlash): Step[] {
  const [, native, settings] = readStorage(image);
  if (headEnd === undefined || headEnd === settings.address - HEADER_BYTES) return [];
  return [{ kind: 'replace-head', data: image.subarray(0, native.address - STORAGE_ADDRESS) }];
}

/** Pages 1 and 2, while the role's pages are blank: wherever a torn header leads, the chain ends well. */
function nativeSteps(image: Uint8Array): Step[] {
  const [start, end] = [NATIVE_PAGE * PAGE_BYTES, SETTINGS_PAGE * PAGE_BYTES];
  return [
    ...erases(pagesBetween(NATIVE_PAGE, SETTINGS_PAGE)),
    ...writes(image, start, end),
    verify(image, start, end),
  ];
}

/**
 * Each file's size goes first, so that what follows happens inside a whole file. The start of the
 * role's name goes last: until then Espruino sees some other file.
 */
function roleSteps(image: Uint8Array, doubtfulPages: number[]): Step[] {
  const files = readStorage(image).filter(
    ({ address }) => address - STORAGE_ADDRESS > ROLE_PAGE * PAGE_BYTES,
  );
  let freshPage = ROLE_PAGE;
  return files.flatMap(({ address, data }) => {
    const start = address - STORAGE_ADDRESS - HEADER_BYTES;
    const name = start + NAME_OFFSET;
    const rest = name + WORD_BYTES;
    const end = start + HEADER_BYTES + alignToWord(data.length);
    const spanned = doubtfulPages.filter((page) => page > freshPage && page * PAGE_BYTES <= end);
    freshPage = Math.floor(end / PAGE_BYTES);
    return [
      ...writes(image, start, name),
      ...erases(spanned),
      ...writes(image, rest, end),
      verify(image, rest, end),
      ...writes(image, name, rest),
    ];
  });
}

/** What turns a board's Storage into the image, the first page and the settings apart. */
export function planUpload(image: Uint8Array, board: BoardFlash): Step[] {
  const { pageCrcs } = board;
  const differs = (page: number): boolean => pageCrcs[page] !== crc32(pageOf(image, page));
  const head = headSteps(image, board);
  const isNewNative = head.length > 0 || pagesBetween(NATIVE_PAGE, SETTINGS_PAGE).some(differs);
  if (!isNewNative && !pagesBetween(ROLE_PAGE, STORAGE_PAGES).some(differs)) return [];

  const rolePages = pagesBetween(ROLE_PAGE, STORAGE_PAGES);
  const used = rolePages.filter((page) => pageCrcs[page] !== BLANK_PAGE_CRC);
  // A page whose erase was cut short can read as blank and yet not hold data. It is erased again,
  // but only once the chain reaches it.
  const doubtful = rolePages.filter(
    (page) => !used.includes(page) && !isBlank(pageOf(image, page)),
  );
  return [
    { kind: 'retire' },
    ...erases(used.toReversed()),
    ...(isNewNative ? [...tidySteps(board), ...head, ...nativeSteps(image)] : []),
    ...erases(doubtful.filter((page) => page === ROLE_PAGE)),
    ...roleSteps(image, doubtful),
    verify(image, ROLE_PAGE * PAGE_BYTES, image.length),
  ];
}
