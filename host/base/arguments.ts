// The values of command-line options.
import type { Endpoint } from './endpoint.js';
import { UwbError } from './errors.js';
import type { Vec3 } from './geometry.js';
import { quoted } from './text.js';

/** The longest that one timer can wait is a little more. */
export const MAX_SECONDS = 2_000_000;

export function invalid(option: string, text: string, remedy: string): UwbError {
  return new UwbError('bad-input', `${option} cannot be ${quoted(text)}.`, remedy);
}

const toNumber = (text: string): number => (text.trim() === '' ? NaN : Number(text));

export function parseNumber(option: string, text: string, least: number, most: number): number {
  const value = toNumber(text);
  if (value >= least && value <= most) return value;
  throw invalid(option, text, `Give a number from ${least} to ${most}.`);
}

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

export function numbers(text: string): number[] {
  const values = text.split(',').map(toNumber);
  return values.every((value) => Math.abs(value) <= 1e6) ? values : [];
}

export function parsePoint(option: string, text: string): Vec3 {
  const values = numbers(text);
  if (values.length === 3) return [values[0], values[1], values[2]];
  throw invalid(option, text, 'Write X,Y,Z in metres, such as -4,3,0.5.');
}
