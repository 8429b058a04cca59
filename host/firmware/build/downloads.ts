/** The two files that a user downloads before flashing, and what an unknown file turns out to be. */
import { readFileSync, statSync } from 'node:fs';
import { UwbError } from '../../base/errors.js';
import { location } from '../../files/tables/text.js';

export const ESPRUINO_ZIP = 'espruino_2v29_mdbt42q.zip';
export const SOFTDEVICE_HEX = 's132_nrf52_3.1.0_softdevice.hex';

export const GET_ESPRUINO = `Download https://www.espruino.com/binaries/${ESPRUINO_ZIP} and name it as it is, without unpacking it.`;
export const GET_SOFTDEVICE =
  'Download https://raw.githubusercontent.com/espruino/Espruino/RELEASE_2V29/targetlibs/nrf5x_12/' +
  `components/softdevice/s132/hex/${SOFTDEVICE_HEX} and give it as --softdevice.`;

/** The release for all boards is the largest file that is worth looking into. */
const MAX_ARCHIVE_BYTES = 128 << 20;

export function wrongFile(path: string, cause: string, remedy: string): UwbError {
  return new UwbError('firmware', `${location(path)} ${cause}.`, remedy);
}

/** Runs a reader, and gives its complaints about the file the remedy of downloading the right one. */
export function withRemedy<T>(remedy: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof UwbError) || !['bad-input', 'not-found'].includes(error.code))
      throw error;
    throw new UwbError(error.code, error.message, remedy);
  }
}

/** The file's bytes if it is a zip, whatever its name. What cannot be read is left to the hex reader. */
export function zipAt(path: string): Buffer | undefined {
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > MAX_ARCHIVE_BYTES) return undefined;
    const bytes = readFileSync(path);
    return bytes.toString('latin1', 0, 2) === 'PK' ? bytes : undefined;
  } catch {
    return undefined;
  }
}
