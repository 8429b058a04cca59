// Settings that survive a power cut at any moment. Espruino's Storage cannot promise that, for it
// compacts in place, so they are a log in two flash pages inside the file uwb.set.
//
// A record is a header (version << 24 | first << 12 | count), those words of `stored`, and a
// CRC-32. A page begins with a record of all words in use; of two sound pages the one with the higher
// generation counts. Only the other page is ever erased.
import { Counter } from '../shared/counters.js';
import type { Words } from '../shared/messages.js';
import { Version } from '../shared/protocol.js';
import { CRC_RESIDUE } from '../shared/serial-line.js';
import { Limit, Setting, SETTING_LIMITS, Stored } from '../shared/settings.js';
import { count, wordsAt } from './native.js';

const PAGE_BYTES = 4096;
/** Erasing halts the processor for 90 ms, so a page with this much of changes is replaced at boot. */
const UNTIDY_BYTES = 1024;

/** A longer copy may find no memory in one piece, and Espruino then makes another on the stack. */
const MAX_COPIED_WORDS = 64;

export const stored = new Int32Array(Stored.WORDS);

const file = require('Storage').read('uwb.set') || '';
const fileAddress = E.getAddressOf(file, true);
const firstPage = (fileAddress + PAGE_BYTES - 1) & -PAGE_BYTES;
const hasPages = fileAddress && firstPage + 2 * PAGE_BYTES <= fileAddress + file.length;

let page = firstPage;
/** Where the next record goes. */
let end = firstPage;
/** Words beyond these have never been set. Each word written halts the processor briefly. */
let usedWords: number = Stored.rows;

/** The number of words in the record at `address`, or 0 if there is no sound one. */
function recordWords(address: number, inPage: number): number {
  const header = peek32(address);
  const length = header & 0xfff;
  const isSound =
    header >>> 24 === Version.settings &&
    ((header >> 12) & 0xfff) + length <= Stored.WORDS &&
    address + 4 * length + 8 <= inPage + PAGE_BYTES &&
    E.CRC32(E.memoryArea(address, 4 * length + 8)) === CRC_RESIDUE;
  return isSound ? length : 0;
}

function generationOf(inPage: number): number {
  return recordWords(inPage, inPage) > Stored.generation
    ? peek32(inPage + 4 + 4 * Stored.generation)
    : 0;
}

/** False if the page has no room, or holds something else there, such as half a record. */
function append(first: number, length: number): boolean {
  const bytes = 4 * length + 8;
  if (end + bytes > page + PAGE_BYTES || ~peek32(end)) return false;
  if (end === page) stored[Stored.generation]++;
  const isCopied = length <= MAX_COPIED_WORDS;
  const record = new Int32Array(isCopied ? length + 2 : 1);
  const recordBytes = new Uint8Array(record.buffer);
  record[0] = (Version.settings << 24) | (first << 12) | length;
  if (isCopied) {
    record.set(new Int32Array(stored.buffer, 4 * first, length), 1);
    record[length + 1] = E.CRC32(new Uint8Array(record.buffer, 0, bytes - 4));
  }
  require('Flash').write(recordBytes, end);
  if (!isCopied) {
    const values = new Uint8Array(stored.buffer, 4 * first, 4 * length);
    require('Flash').write(values, end + 4);
    if (E.CRC32(E.memoryArea(end + 4, 4 * length)) !== E.CRC32(values)) return false;
    record[0] = E.CRC32(E.memoryArea(end, bytes - 4));
    require('Flash').write(recordBytes, end + bytes - 4);
  }
  count(Counter.settingsWrites);
  if (!recordWords(end, page)) return false;
  end += bytes;
  return true;
}

function changePage(): boolean {
  const oldPage = page;
  end = page = 2 * firstPage + PAGE_BYTES - page;
  require('Flash').erasePage(page);
  if (append(0, usedWords)) return true;
  // The old page is still the good one; marked full, it is neither written nor erased.
  page = oldPage;
  end = page + PAGE_BYTES;
  return false;
}

function take(values: Words, first: number): void {
  stored.set(values, first);
  usedWords = Math.max(usedWords, first + values.length);
}

/** Sets words from `first` on. False if the flash would not take them. Repeats write nothing. */
export function store(first: number, values: Words): boolean {
  let differs = false;
  for (let i = 0; i < values.length && !differs; i++) differs = stored[first + i] !== values[i];
  if (!differs) return true;
  take(values, first);
  if (!hasPages) return false;
  return (end === page ? append(0, usedWords) : append(first, values.length)) || changePage();
}

function load(): void {
  if (generationOf(firstPage + PAGE_BYTES) > generationOf(firstPage)) end = page += PAGE_BYTES;
  for (let length = recordWords(end, page); length; length = recordWords(end, page)) {
    const values = E.toArrayBuffer(E.memoryArea(end + 4, 4 * length));
    take(wordsAt(values, 0, length), (peek32(end) >> 12) & 0xfff);
    end += 4 * length + 8;
  }
  if (end - page - 4 * usedWords > UNTIDY_BYTES) changePage();
}

for (let i = 0; i < Setting.COUNT; i++) stored[i] = SETTING_LIMITS[i * Limit.WORDS + Limit.usual];
if (hasPages) load();
