/** Puts a simulated or emulated board's serial line behind a pseudo-terminal. Linux only. */
import { closeSync, constants, mkdtempSync, openSync, readSync, rmSync } from 'node:fs';
import { symlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import koffi from 'koffi';
import type { Port } from '../../host/base/port.js';

const B115200 = 0o10002;
/** The speed codes of termios.h. */
const BAUDS = new Map([
  [0o15, 9600],
  [B115200, 115200],
  [0o10004, 460800],
]);
const { O_NOCTTY, O_NONBLOCK, O_RDONLY, O_RDWR } = constants;
const libc = koffi.load(null);
const unlock = libc.func('int unlockpt(int)');
const nameOf = libc.func('const char *ptsname(int)');
const readSettings = libc.func('int tcgetattr(int, void *)');
const writeSettings = libc.func('int tcsetattr(int, int, void *)');
const makeRaw = libc.func('void cfmakeraw(void *)');
const speedOf = libc.func('uint32_t cfgetospeed(void *)');
const setSpeed = libc.func('int cfsetspeed(void *, uint32_t)');

export interface Pty {
  /** What to give to `--port`. */
  path: string;
  close(): Promise<void>;
}

/** With nothing to read, or no room because nobody reads, no bytes move. */
function withoutWaiting(move: () => number): number {
  try {
    return move();
  } catch (error) {
    if (error.code !== 'EAGAIN') throw error;
    return 0;
  }
}

/**
 * The simulation must be running in real time: `simulation.start({ speed: 1 })`. The baud rate that
 * the program sets on the terminal is passed on, so a wrong one garbles the bytes as on a cable.
 */
export async function openPty(port: Port): Promise<Pty> {
  const folder = mkdtempSync(join(tmpdir(), 'uwb-pty-'));
  const path = join(folder, 'tty');
  const boardEnd = openSync('/dev/ptmx', O_RDWR | O_NOCTTY | O_NONBLOCK);
  unlock(boardEnd);
  symlinkSync(nameOf(boardEnd), path);
  const terminal = openSync(path, O_RDONLY | O_NOCTTY);
  const settings = Buffer.alloc(256);
  readSettings(terminal, settings);
  makeRaw(settings);
  setSpeed(settings, B115200);
  writeSettings(terminal, 0, settings);
  let baud = 115200;
  const fromHost = Buffer.alloc(4096);
  const watcher = setInterval(() => {
    const count = withoutWaiting(() => readSync(boardEnd, fromHost));
    readSettings(terminal, settings);
    const code = speedOf(settings) as number;
    const chosen = BAUDS.get(code) ?? code; // from glibc 2.42 on, the code is the rate
    if (chosen !== baud && chosen >= 9600) port.setBaud((baud = chosen));
    if (count > 0) port.write(Buffer.from(fromHost.subarray(0, count)));
  }, 1);
  const unsubscribe = port.onData((bytes) => withoutWaiting(() => writeSync(boardEnd, bytes)));
  return {
    path,
    async close() {
      clearInterval(watcher);
      unsubscribe();
      [terminal, boardEnd].forEach((fd) => closeSync(fd));
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
