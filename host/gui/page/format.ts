import type { Vec3 } from '../../base/geometry.js';

/** With a true minus sign, and never "-0.00". */
export function fixed(value: number, digits: number): string {
  const text = Math.abs(value).toFixed(digits);
  return value < 0 && Number(text) !== 0 ? `\u2212${text}` : text;
}

export function positionText(position: Vec3): string {
  return `${position.map((metres, axis) => `${'xyz'[axis]} ${fixed(metres, 2)}`).join('   ')} m`;
}

export function lengthText(metres: number): string {
  if (metres >= 1) return `${metres.toFixed(2)} m`;
  return `${(metres * 100).toFixed(metres < 0.1 ? 1 : 0)} cm`;
}

export const rateText = (hz: number): string =>
  `${hz >= 10 ? Math.round(hz) : +hz.toPrecision(2)} Hz`;

/** Minutes and seconds, with hours once there are any. */
export function clockText(seconds: number): string {
  const whole = Math.max(0, Math.floor(seconds));
  const [hours, ...rest] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  return (hours ? `${hours}:` : '') + rest.map((part) => String(part).padStart(2, '0')).join(':');
}

export const anchorName = (address: number): string => (address ? `Anchor ${address}` : 'Master');
export const anchorLabel = (address: number): string => (address ? `A${address}` : 'M');

/** Takes a decimal comma too. Undefined unless the whole text is one number. */
export function parseDecimal(text: string): number | undefined {
  const plain = text.trim().replace('\u2212', '-').replace(',', '.');
  return /^[+-]?(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : undefined;
}

export function shortened(text: string, length = 28): string {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length - 1).join('')}\u2026` : text;
}
