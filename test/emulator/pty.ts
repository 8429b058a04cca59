/** Puts a simulated or emulated board's serial line behind a pseudo-terminal. Linux, with socat. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, existsSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import koffi from 'koffi';
import type { Port } from '../../host/base/port.js';

/** The speed codes of termios.h. */
const BAUDS = new Map([
  [0o15, 9600],
  [0o10002, 115200],
  [0o10004, 460800],
]);
const libc = koffi.load(null);
const readSettings = libc.func('int tcgetattr(int, void *)');
const speedOf = libc.func('uint32_t cfgetospeed(void *)');

export interface Pty {
  /** What to give to `--port`. */
  path: string;
  close(): Promise<void>;
}

/**
 * The simulation must be running in real time: `simulation.start({ speed: 1 })`. The baud rate that
 * the program sets on the terminal is passed on, so a wrong one garbles the bytes as on a cable.
 */
export async function openPty(port: Port): Promise<Pty> {
  const folder = mkdtempSync(join(tmpdir(), 'uwb-pty-'));
  const path = join(folder, 'tty');
  const socat = spawn('socat', [`pty,raw,echo=0,b115200,link=${path}`, 'stdio'], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = once(socat, 'exit');
  while (!existsSync(path)) {
    if (socat.exitCode !== null) throw new Error('socat could not make a pseudo-terminal.');
    await delay(5);
  }
  const terminal = openSync(path, constants.O_RDONLY | constants.O_NOCTTY);
  const settings = Buffer.alloc(256);
  let baud = 115200;
  const followBaud = (): void => {
    readSettings(terminal, settings);
    const code = speedOf(settings) as number;
    const chosen = BAUDS.get(code) ?? code; // from glibc 2.42 on, the code is the rate
    if (chosen !== baud && chosen >= 9600) port.setBaud((baud = chosen));
  };
  const watcher = setInterval(followBaud, 1);
  socat.stdout.on('data', (bytes: Buffer) => {
    followBaud();
    port.write(bytes);
  });
  const unsubscribe = port.onData((bytes) => socat.stdin.write(Buffer.from(bytes)));
  return {
    path,
    async close() {
      clearInterval(watcher);
      unsubscribe();
      socat.stdout.removeAllListeners('data');
      closeSync(terminal);
      socat.kill();
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
