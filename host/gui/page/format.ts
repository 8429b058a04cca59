/** The host's formatters, and what only the page needs. */
import type { AnchorInfo } from '../../base/feed.js';
import * as plain from '../../base/format.js';
import type { Vec3 } from '../../base/geometry.js';

export { clockText, lengthText, rateText, shortened } from '../../base/format.js';
export { nodeName } from '../../network/decode.js';

/** With a true minus sign. */
export const fixed = (value: number, digits: number): string =>
  plain.fixed(value, digits).replace('-', '\u2212');

export function positionText(position: Vec3): string {
  return `${position.map((metres, axis) => `${'xyz'[axis]} ${fixed(metres, 2)}`).join('   ')} m`;
}

/** As a heading. */
export const anchorName = (address: number): string => (address ? `Anchor ${address}` : 'Master');
export const anchorTitle = ({ address, name }: AnchorInfo): string =>
  anchorName(address) + (name ? `, ${name}` : '');
export const anchorLabel = (address: number): string => (address ? `A${address}` : 'M');
