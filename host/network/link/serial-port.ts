/** Opens a port by its name: a serial port, a pseudo-terminal or `rfc2217://HOST:PORT`. */
import { readSync } from 'node:fs';
import { SerialPort } from 'serialport';
import { UwbError } from '../../base/errors.js';
import type { Port } from '../../base/port.js';
import { attachRemedy } from '../running-shows.js';
import { openReopeningPort, type SerialDriver, type SerialHandle } from './reopening-port.js';
import { rfc2217Driver } from './rfc2217.js';

export type { PortInfo, SerialDriver, SerialHandle } from './reopening-port.js';

/** serialport reports the system's error only as text. */
function openError(path: string, error: unknown): UwbError {
  const cause = (error as Error).message;
  if (/no such file|not found|no such device/i.test(cause)) {
    return new UwbError(
      'not-found',
      `There is no port ${path}.`,
      'Plug the board in with a data cable. `uwb ports` lists the boards.',
    );
  }
  // Windows says "Access denied" of a port that is open elsewhere.
  if (/cannot lock|busy|access denied/i.test(cause)) {
    return new UwbError(
      'io',
      `${path} is in use by another program.`,
      attachRemedy(path) ??
        'Close the other uwb command, terminal or Espruino IDE that has it open.',
    );
  }
  if (/permission denied|not permitted/i.test(cause)) {
    return new UwbError(
      'io',
      `You may not open ${path}.`,
      'On Linux, join the group that owns it (`sudo usermod -aG dialout $USER`) and log in again.',
    );
  }
  return new UwbError(
    'io',
    `Cannot open ${path} as a serial port (${cause.replace(/^Error:? /, '')}).`,
    '`uwb ports` lists the boards.',
  );
}

/** What serialport's handles have on Linux and macOS. */
interface Pollable {
  fd: number | null;
  poller: { once(event: 'readable', listener: () => void): unknown };
}

/**
 * serialport reads in Node's pool of threads, and a fix then waits twice for a free processor. The
 * port never blocks, so this thread can read it. Whatever is not plain data is left to the library.
 */
function readingDirectly(handle: SerialHandle & Partial<Pollable>): SerialHandle {
  const { poller } = handle;
  if (!poller) return handle;
  const readInPool = handle.read.bind(handle);
  handle.read = async (buffer, offset, length) => {
    if (handle.fd) await new Promise<void>((resolve) => poller.once('readable', resolve));
    try {
      const bytesRead = handle.fd ? readSync(handle.fd, buffer, offset, length, null) : 0;
      if (bytesRead > 0) return { bytesRead };
    } catch {
      // The library meets the same error, and knows what it means.
    }
    return readInPool(buffer, offset, length);
  };
  return handle;
}

export const systemDriver: SerialDriver = {
  list: () => SerialPort.binding.list(),
  open: (options) => SerialPort.binding.open(options).then(readingDirectly),
};

/** After a pulled cable the port reopens by itself, at 115200 baud, until it is closed. */
export async function openSerialPort(path: string, driver = systemDriver): Promise<Port> {
  if (path.includes('://')) return openReopeningPort(path, rfc2217Driver);
  return openReopeningPort(path, driver).catch((error: unknown) => {
    throw openError(path, error);
  });
}
