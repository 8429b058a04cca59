/** Addresses, lengths and paths as users type them. */
import { homedir } from 'node:os';
import { MAX_SECONDS } from '../base/arguments.js';
import { UwbError } from '../base/errors.js';
import type { Vec3 } from '../base/geometry.js';
import { parseQuantity } from '../base/numbers.js';
import { quoted } from '../base/text.js';
import { LENGTH_UNITS, TIME_UNITS, type Units } from '../base/units.js';

const SECONDS: Units = new Map([...TIME_UNITS, ['min', 60], ['h', 3600]]);

export function badValue(what: string, text: string, remedy: string): UwbError {
  return new UwbError('bad-input', `${what} cannot be ${quoted(text)}.`, remedy);
}

export function parseMetres(what: string, text: string): number {
  const value = parseQuantity(text, { units: LENGTH_UNITS, decimalMark: '.' });
  if (typeof value === 'number') return value;
  throw badValue(what, text, 'Give a length in metres, such as 2.5, or with a unit, such as 30cm.');
}

export function parseSeconds(text: string): number {
  const value = parseQuantity(text, { units: SECONDS, decimalMark: '.' });
  if (typeof value === 'number' && value >= 0 && value <= MAX_SECONDS) return value;
  throw badValue('The time', text, `Give seconds from 0 to ${MAX_SECONDS}.`);
}

/** The library knows the range. */
export function parseCount(what: string, text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw badValue(what, text, 'Give a whole number.');
}

/** `1,2,3` and `(1, 2, 3)` are three coordinates, but in `0,5 1,5 2` the commas are decimal. */
export function coordinateWords(words: readonly string[]): string[] {
  const text = words.join(' ').replace(/^[([]|[)\]]$/g, '');
  const parts = text.split(',').map((part) => part.trim());
  if (parts.length === 3 && parts.every((part) => /^\S+$/.test(part))) return parts;
  return text.split(/,?\s+/).filter(Boolean);
}

export const parsePosition = ([x, y, z]: readonly string[]): Vec3 => [
  parseMetres('x', x),
  parseMetres('y', y),
  parseMetres('z', z),
];

/** With or without the 0x that the report writes. */
export const asDeviceId = (text: string): string | undefined =>
  /^(?:0x)?([0-9a-f]{8})$/i.exec(text)?.[1].toUpperCase();

export const expandHome = (path: string): string => path.replace(/^~(?=[/\\]|$)/, () => homedir());

/** Standard input carries the commands, so no file can come that way. */
export function parsePath(text: string): string {
  if (!['', '-', '/dev/stdin'].includes(text)) return expandHome(text);
  throw badValue('The file', text, 'Give the path of a file.');
}
