/** Values as people read them: in messages, in tables and on the page. */
import type { Vec3 } from './geometry.js';

/** Never "-0.00". A value that is not known is a dash. */
export function fixed(value: number | undefined, digits: number): string {
  if (value === undefined || !Number.isFinite(value)) return '-';
  return value.toFixed(digits).replace(/^-(?=[0.]+$)/, '');
}

export function quantity(value: number | undefined, digits: number, unit = ''): string {
  const number = fixed(value, digits);
  return number === '-' || unit === '' ? number : `${number} ${unit}`;
}

export const metres = (valueM: number | undefined, digits = 3): string =>
  quantity(valueM, digits, 'm');

/** In metres or centimetres, whichever reads better. */
export function lengthText(valueM: number): string {
  if (Math.abs(valueM) >= 1) return metres(valueM, 2);
  return quantity(valueM * 100, Math.abs(valueM) < 0.1 ? 1 : 0, 'cm');
}

export const point = (position: Vec3 | undefined, digits = 3): string =>
  position ? `(${position.map((value) => fixed(value, digits)).join(', ')})` : '-';

export const percent = (share: number | undefined, digits = 0): string =>
  quantity(share === undefined ? share : 100 * share, digits, '%');

export const rateText = (rateHz: number): string =>
  `${rateHz >= 10 ? Math.round(rateHz) : Number(rateHz.toPrecision(2))} Hz`;

/** Minutes and seconds, with hours once there are any. */
export function clockText(seconds: number): string {
  const whole = Math.max(0, Math.floor(seconds));
  const [hours, ...rest] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  return (hours ? `${hours}:` : '') + rest.map((part) => String(part).padStart(2, '0')).join(':');
}

export const hex = (value: number, digits = 2): string =>
  `0x${value.toString(16).toUpperCase().padStart(digits, '0')}`;

export const yesNo = (value: boolean): string => (value ? 'yes' : 'no');

export const counted = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? '' : 's'}`;

/** "a, b and c". */
export const listed = (items: readonly string[]): string =>
  items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`;

export function shortened(text: string, length = 28): string {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length - 1).join('')}\u2026` : text;
}
