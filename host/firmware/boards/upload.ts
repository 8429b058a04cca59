/** Puts a Storage image on a board through its console, and keeps the board's settings. */
import { crc32 } from 'node:zlib';
import { z } from 'zod';
import { realClock, sleep, type Clock } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import type { Port } from '../../base/port.js';
import { terminalSafe } from '../../base/text.js';
import { NATIVE_PAGE, SETTINGS_PAGE } from '../build/image.js';
import { OLDEST_ESPRUINO, readsTokens } from '../build/pretokenise.js';
import {
  ERASED,
  HEADER_BYTES,
  PAGE_BYTES,
  STORAGE_ADDRESS,
  STORAGE_PAGES,
} from '../build/storage.js';
import { INTERRUPT, Repl, type Patience } from './repl.js';
import { BLANK_PAGE_CRC, planUpload, type BoardFlash, type Step } from './upload-plan.js';

/** A board stays at 460800 baud for up to 3 s after a host has left it. */
const FIRST_CONTACT: Patience = { tries: 8, waitS: 0.5 };
const AFTER_INTERRUPT: Patience = { tries: 1, waitS: 0.5 };
const INTERRUPTS = 8;
const COMMAND: Patience = { tries: 6, waitS: 1.5 };
const RESTART: Patience = { tries: 20, waitS: 1 };
const RESTART_DELAY_S = 0.05;

const IDENTIFY = '[process.env.BOARD,process.version]';

/**
 * The role's functions run from the flash that is about to be erased, so nothing may call them
 * again, not even the timer that feeds the watchdog. Every later command needs `uwbFlash`, and so
 * fails if the board has restarted and is running its role again.
 */
const STOP = [
  'try{if(global.uwbStop)uwbStop()}catch(e){}',
  'clearWatch();clearInterval();',
  '[process,E,Serial1].forEach(o=>o.removeAllListeners());',
  'delete global.U;delete global.uwbStop;',
  'setInterval(E.kickWatchdog,100);',
  'global.uwbFlash=require("Flash");0',
].join('');

function crcAt(offset: number, length: number): string {
  return `E.CRC32(E.memoryArea(${STORAGE_ADDRESS + offset},${length}))`;
}

const PAGE_CRCS = `[${[...Array(STORAGE_PAGES).keys()].join()}].map(p=>E.CRC32(E.memoryArea(${STORAGE_ADDRESS}+p*${PAGE_BYTES},${PAGE_BYTES})))`;

/** Follows the chain of headers over two files. A size that leads out of Storage ends it. */
const HEAD_END = `[0,1].reduce(a=>a<${STORAGE_ADDRESS + PAGE_BYTES}?a+${HEADER_BYTES}+((peek32(a)&0xffffff)+3&-4):0,${STORAGE_ADDRESS})`;
const SETTINGS_STARTS = `[0,1].map(p=>peek32(${STORAGE_ADDRESS}+(${SETTINGS_PAGE}+p)*${PAGE_BYTES}))`;

function holds(offset: number, data: Uint8Array): string {
  return `${crcAt(offset, data.length)}==${crc32(data)}`;
}

function decoded(data: Uint8Array): string {
  return `atob('${Buffer.from(data).toString('base64')}')`;
}

/** An expression that does the step unless it is done, and is true if the flash then is right. */
function commandFor(step: Step): string {
  const blankPage = new Uint8Array(PAGE_BYTES).fill(ERASED);
  switch (step.kind) {
    case 'retire':
      return `uwbFlash&&(require('Storage').erase('.bootcde'),true)`;
    case 'erase': {
      const offset = step.page * PAGE_BYTES;
      return `uwbFlash.erasePage(${STORAGE_ADDRESS + offset}),${holds(offset, blankPage)}`;
    }
    case 'write': {
      const done = holds(step.offset, step.data);
      return `${done}||(uwbFlash.write(${decoded(step.data)},${STORAGE_ADDRESS + step.offset}),${done})`;
    }
    case 'replace-head': {
      blankPage.set(step.data);
      const done = holds(0, blankPage);
      const replace = `uwbFlash.erasePage(${STORAGE_ADDRESS}),uwbFlash.write(d,${STORAGE_ADDRESS})`;
      return `${done}||(d=>(${replace},${done}))(${decoded(step.data)})`;
    }
    case 'verify':
      return holds(step.offset, step.data);
  }
}

async function evaluate(repl: Repl, expression: string, patience = COMMAND): Promise<unknown> {
  const reply = await repl.tryEvaluate(expression, patience);
  if (reply) return reply.value;
  throw new UwbError(
    'timeout',
    `The board on ${repl.port.name} stopped answering.`,
    'Unplug it, plug it in again and repeat the command.',
  );
}

async function readFlash(repl: Repl, image: Uint8Array): Promise<BoardFlash> {
  const numbers = z.array(z.number());
  const pageCrcs = numbers.parse(await evaluate(repl, PAGE_CRCS));
  const board: BoardFlash = { pageCrcs };
  if (pageCrcs[0] !== crc32(image.subarray(0, PAGE_BYTES))) {
    board.headEnd = z.number().parse(await evaluate(repl, HEAD_END));
  }
  if (pageCrcs.slice(SETTINGS_PAGE, SETTINGS_PAGE + 2).some((crc) => crc !== BLANK_PAGE_CRC)) {
    board.settingsStarts = numbers.parse(await evaluate(repl, SETTINGS_STARTS));
  }
  return board;
}

/** Ctrl-C comes second: it ends a role that hangs, but would also break one that is starting. */
async function reachConsole(repl: Repl): Promise<unknown> {
  let reply = await repl.tryEvaluate(IDENTIFY, FIRST_CONTACT);
  for (let sent = 0; !reply && sent < INTERRUPTS; sent++) {
    repl.port.write(Buffer.from(INTERRUPT));
    reply = await repl.tryEvaluate(IDENTIFY, AFTER_INTERRUPT);
  }
  reply ??= await repl.tryEvaluate(IDENTIFY, { ...COMMAND, tries: 2 });
  if (reply) return reply.value;
  throw new UwbError(
    'timeout',
    `No Espruino console answers on ${repl.port.name}.`,
    'Check the port with `uwb ports`. A new board needs `uwb flash` first.',
  );
}

function requireFirmware(portName: string, identity: unknown): void {
  const [board = '', version = ''] = z.array(z.coerce.string()).catch([]).parse(identity);
  if (board === 'MDBT42Q' && readsTokens(version)) return;
  throw new UwbError(
    'firmware',
    terminalSafe(`The board on ${portName} runs Espruino ${version} for the ${board}.`),
    `Use \`uwb flash\` with Espruino ${OLDEST_ESPRUINO} or later for the MDBT42Q.`,
  );
}

/** `uwbFlash` tells the old run from the new, so that a repeated request restarts nothing. */
async function restart(repl: Repl, clock: Clock, signal?: AbortSignal): Promise<void> {
  const reboot = `global.uwbFlash&&setTimeout(E.reboot,${RESTART_DELAY_S * 1000})`;
  await evaluate(repl, reboot, RESTART);
  let state: unknown = 'old';
  for (let tries = 0; state === 'old' && tries < RESTART.tries; tries++) {
    await sleep(clock, 4 * RESTART_DELAY_S, signal);
    state = await evaluate(repl, `global.uwbFlash?'old':typeof U`, RESTART);
  }
  if (state === 'function') return;
  throw new UwbError(
    'firmware',
    `The role is stored on ${repl.port.name}, but did not start.`,
    'Open the port in a terminal at 115200 baud and press the reset button to see why.',
  );
}

export interface UploadOptions {
  clock?: Clock;
  signal?: AbortSignal;
  /** The share of the work that is done, from 0 to 1. */
  onProgress?: (share: number) => void;
}

/** What had to be written: nothing, the role's pages, or the native module's first pages as well. */
export type UploadResult = 'unchanged' | 'role' | 'everything';

/** May be repeated after any failure. It ends with the board restarted and running the role. */
export async function uploadImage(
  port: Port,
  image: Uint8Array,
  { clock = realClock, signal, onProgress }: UploadOptions = {},
): Promise<UploadResult> {
  const repl = new Repl(port, clock, signal);
  requireFirmware(port.name, await reachConsole(repl));
  await evaluate(repl, STOP);
  const steps = planUpload(image, await readFlash(repl, image));
  for (const [index, step] of steps.entries()) {
    onProgress?.(index / steps.length);
    if ((await evaluate(repl, commandFor(step))) === true) continue;
    throw new UwbError(
      'firmware',
      `The flash of the board on ${port.name} does not hold what was written (${step.kind}).`,
      'Repeat the command. If it fails again, use `uwb flash`.',
    );
  }
  await restart(repl, clock, signal);
  onProgress?.(1);
  if (steps.length === 0) return 'unchanged';
  return steps.some((step) => step.kind === 'erase' && step.page === NATIVE_PAGE)
    ? 'everything'
    : 'role';
}
