// The values of the options of `uwb track` and `uwb follow`.
import { UwbError } from './errors.js';
import type { Vec3 } from './geometry.js';
import { quoted } from './text.js';
import type { Axes, Axis } from '../outputs/frame.js';
import type { Box } from '../outputs/osc.js';
import type { Endpoint } from '../outputs/udp.js';

export const PSN_DEFAULT = '236.10.10.10:56565';
/** The longest that one timer can wait is a little more. */
export const MAX_SECONDS = 2_000_000;

function invalid(option: string, text: string, remedy: string): UwbError {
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

function numbers(text: string): number[] {
  const values = text.split(',').map(toNumber);
  return values.every((value) => Math.abs(value) <= 1e6) ? values : [];
}

export function parsePoint(option: string, text: string): Vec3 {
  const values = numbers(text);
  if (values.length === 3) return [values[0], values[1], values[2]];
  throw invalid(option, text, 'Write X,Y,Z in metres, such as -4,3,0.5.');
}

export function parseBox(option: string, text: string): Box {
  const values = numbers(text);
  const [x0, y0, z0, x1, y1, z1] = values;
  if (values.length !== 6 || !(x0 < x1 && y0 < y1 && z0 < z1)) {
    throw invalid(option, text, 'Write the low corner and then the high one, such as 0,0,0,8,6,3.');
  }
  return [
    [x0, y0, z0],
    [x1, y1, z1],
  ];
}

export function parseAxes(option: string, text: string): Axes {
  const compact = text.toLowerCase().replace(/[\s,]/g, '');
  const parts = /^([+-]?[xyz])([+-]?[xyz])([+-]?[xyz])$/.exec(compact)?.slice(1) ?? [];
  const axes = parts.map((part): Axis => ({
    from: 'xyz'.indexOf(part.slice(-1)),
    sign: part[0] === '-' ? -1 : 1,
  }));
  if (new Set(axes.map(({ from }) => from)).size === 3) return [axes[0], axes[1], axes[2]];
  throw invalid(option, text, 'Name each of x, y and z once, with or without a minus: y,-x,z.');
}
