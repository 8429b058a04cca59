/** What the site check's findings say to the user. */
import { lengthText, percent, point } from '../../base/format.js';
import type { Vec3 } from '../../base/geometry.js';
import { capitalised } from '../../base/text.js';
import type { Misplaced, SiteFault, WrongScale } from '../../maths/check/types.js';
import { nodeName } from '../decode.js';

export interface Wording {
  message: string;
  remedy: string;
}

const OFFER = "The console's `check` offers the correction";

function misplaced(fault: Misplaced, storedM: Vec3): Wording {
  const { addresses, corrections, misfitM, hasMoved } = fault;
  const who = addresses.map(nodeName).join(' or ');
  const by = `by up to ${lengthText(misfitM)}`;
  const where = addresses.length === 1 ? ` ${point(storedM, 2)}` : '';
  const cause = hasMoved
    ? `${capitalised(who)} has moved: its distances have changed ${by}, and do not fit its position${where}.`
    : `The distances of ${who} do not fit its stored position${where}, ${by}.`;
  const undo = hasMoved ? 'put it back' : 'clear its lines of sight';
  if (corrections.length === 0) {
    const commands = addresses.map((address) => `\`pos ${address}\``).join(' or ');
    return {
      message: cause,
      remedy: `Measure where it is, locate it with ${commands}, or ${undo}.`,
    };
  }
  return {
    message: `${cause} It seems to be at ${point(corrections[0].positionM, 2)}.`,
    remedy: `${OFFER}; or set its position with \`setp ${addresses[0]}\`, or ${undo}.`,
  };
}

function wrongScale({ factor, unit, isHeightOnly }: WrongScale): string {
  const what = `The stored ${isHeightOnly ? 'heights' : 'positions'} do not fit the measured distances`;
  if (unit) return `${what}: they seem to be in ${unit}, not metres.`;
  const size = `${percent(Math.abs(1 / factor - 1))} too ${factor < 1 ? 'large' : 'small'}`;
  return `${what}: their scale is wrong, and the site is stored ${size}.`;
}

export function wordingOf(fault: SiteFault, storedAt: (address: number) => Vec3): Wording {
  if (fault.kind === 'misplaced') return misplaced(fault, storedAt(fault.addresses[0]));
  if (fault.kind === 'poor-fit') {
    return {
      message: `The stored positions do not fit: ${fault.misfits} of the measured distances are far off, and no one mistake explains it.`,
      remedy: 'Import the file of this site, or survey again with `init`.',
    };
  }
  const remedy = `${fault.corrections.length > 0 ? `${OFFER}; or enter` : 'Enter'} the positions again.`;
  if (fault.kind === 'scale') return { message: wrongScale(fault), remedy };
  const both = capitalised(fault.addresses.map(nodeName).join(' and '));
  return {
    message: `${both} seem to be swapped: the distances of each do not fit its own position, and fit the other's.`,
    remedy,
  };
}
