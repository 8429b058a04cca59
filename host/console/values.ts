/** Addresses, lengths and paths as users type them. */
import { homedir } from 'node:os';
import { invalid, parseDuration } from '../base/arguments.js';
import type { Vec3 } from '../base/geometry.js';
import { readLength, readNumber } from '../base/numbers.js';

export function parseMetres(what: string, text: string): number {
  const value = readLength(text);
  if (value !== undefined) return value;
  throw invalid(what, text, 'Give a length in metres, such as 2.5, or with a unit, such as 30cm.');
}

export const parseSeconds = (text: string): number => parseDuration('The time', text);

/** The library knows the range. */
export function parseCount(what: string, text: string): number {
  const value = readNumber(text);
  if (value !== undefined && Number.isSafeInteger(value) && value >= 0) return value;
  throw invalid(what, text, 'Give a whole number.');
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

const expandHome = (path: string): string => path.replace(/^~(?=[/\\]|$)/, () => homedir());

/** Standard input carries the commands, so no file can come that way. */
export function parsePath(text: string): string {
  if (!['', '-', '/dev/stdin'].includes(text)) return expandHome(text);
  throw invalid('The file', text, 'Give the path of a file.');
}
