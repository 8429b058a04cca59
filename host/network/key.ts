import { scryptSync } from 'node:crypto';
import { UwbError } from '../base/errors.js';

const KEY_BYTES = 16;
const SHORTEST_PASSPHRASE = 8;
// Boards that were given a passphrase years apart must agree, so none of these may ever change.
const SALT = 'espruino-uwb network key 1';
const COST = { N: 16384, r: 8, p: 1 };

/** The four words of a key from 32 hexadecimal digits or a passphrase; zeros for none. */
export function keyWords(key: string | null): number[] {
  if (key === null) return [0, 0, 0, 0];
  const hex = /^(?:0x)?([0-9a-f]{32})$/i.exec(key)?.[1];
  if (key.length < SHORTEST_PASSPHRASE || (hex && /^0+$/.test(hex))) {
    throw new UwbError(
      'bad-input',
      hex ? 'A key of all zeros protects nothing.' : 'The passphrase is too short.',
      `Give a passphrase of ${SHORTEST_PASSPHRASE} or more characters, or 32 random hexadecimal digits.`,
    );
  }
  const bytes = hex
    ? Buffer.from(hex, 'hex')
    : scryptSync(key.normalize('NFKC'), SALT, KEY_BYTES, COST);
  return [0, 4, 8, 12].map((offset) => bytes.readInt32LE(offset));
}
