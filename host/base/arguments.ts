// The values of command-line options and console commands.
import type { Endpoint } from './endpoint.js';
import { UwbError } from './errors.js';
import type { Vec3 } from './geometry.js';
import { readLength, readNumber } from './numbers.js';
import { quoted } from './text.js';
import { DURATION_UNITS, LENGTH_UNITS, NO_UNITS, type Units } from './units.js';

/** The longest that one timer can wait is a little more. */
export const MAX_SECONDS = 2_000_000;

const UNIT_HINTS = new Map<Units, string>([
  [LENGTH_UNITS, ' in metres, or a length with its unit, such as 30cm or 6ft'],
  [DURATION_UNITS, ' in seconds, or a time with its unit, such as 250ms or 5min'],
]);

export function invalid(option: string, text: string, remedy: string): UwbError {
  return new UwbError('bad-input', `${option} cannot be ${quoted(text)}.`, remedy);
}

/** A number that may be followed by one of `units`. The limits are in the first of them. */
export function parseNumber(
  option: string,
  text: string,
  least: number,
  most: number,
  units = NO_UNITS,
): number {
  const value = readNumber(text, units);
  if (value !== undefined && value >= least && value <= most) return value;
  throw invalid(
    option,
    text,
    `Give a number from ${least} to ${most}${UNIT_HINTS.get(units) ?? ''}.`,
  );
}

export const parseLength = (option: string, text: string, leastM: number, mostM: number): number =>
  parseNumber(option, text, leastM, mostM, LENGTH_UNITS);

export const parseDuration = (
  option: string,
  text: string,
  leastS = 0,
  mostS = MAX_SECONDS,
): number => parseNumber(option, text, leastS, mostS, DURATION_UNITS);

export function parseEndpoint(option: string, text: string, defaultPort?: number): Endpoint {
  const [, bracketed, plain, digits] = /^(?:\[([\w:.%]+)\]|([\w.-]+))(?::(\d+))?$/.exec(text) ?? [];
  const host = bracketed ?? plain;
  const port = digits === undefined ? defaultPort : Number(digits);
  // The resolver would take a bare port number for an address.
  if (host && !/^\d+$/.test(host) && port && port <= 0xffff) return { host, port };
  throw invalid(
    option,
    text,
    'Write HOST:PORT, such as 192.168.0.20:9000, with a port up to 65535.',
  );
}

/** Lengths in metres, between commas. Empty if any is not one. */
export function numbers(text: string): number[] {
  const values = text.split(',').map((part) => readLength(part) ?? NaN);
  return values.every((value) => Math.abs(value) <= 1e6) ? values : [];
}

export function parsePoint(option: string, text: string): Vec3 {
  const values = numbers(text);
  if (values.length === 3) return [values[0], values[1], values[2]];
  throw invalid(option, text, 'Write X,Y,Z in metres, such as -4,3,0.5.');
}
