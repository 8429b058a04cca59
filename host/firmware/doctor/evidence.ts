/** Asks boards for what the checks judge. Only `wakeTrialOf` and `restartOf` change anything. */
import { crc32 } from 'node:zlib';
import { z } from 'zod';
import { Address } from '../../../shared/protocol.js';
import { Timing } from '../../../shared/schedule.js';
import { Limit, Setting, SETTING_LIMITS } from '../../../shared/settings.js';
import { sleep } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import type { CableBoard } from '../../network/board.js';
import { unlessTimeout } from '../../network/node.js';
import { decodeSettings, PARAMETERS } from '../../network/parameters.js';
import type {
  Cancellable,
  Load,
  Network,
  NodeControl,
  TapedDistance,
} from '../../network/types.js';
import { isFirstRelease } from '../../network/versions.js';
import { Repl } from '../boards/repl.js';
import { NATIVE_PAGE, ROLE_PAGE, SETTINGS_PAGE, storageImage } from '../build/image.js';
import { PAGE_BYTES, STORAGE_ADDRESS, STORAGE_PAGES } from '../build/storage.js';
import {
  COLOURS,
  type CableEvidence,
  type Colour,
  type ConsoleFacts,
  type NetworkEvidence,
  type NodeEvidence,
  type Restart,
  type WakeTrial,
} from './types.js';

/** nRF52832 Product Specification: PIN_CNF of P0.11 and HFCLKSTAT, and the GPIO's OUT. */
const REGISTERS = '[process.version,peek32(0x5000072c),peek32(0x4000040c)]';
const GPIO_OUT = 'peek32(0x50000504)';
/** On the DWM1001-DEV, lit by a low pin. */
const LED_PINS = { green: 30, blue: 31, red: 22 } as const;
/** A tag that saves power only flashes its LED, for a tenth of a second twice a second. */
const LED_WATCH_S = 1.5;
const PATIENCE = { tries: 5, waitS: 0.6 };
const TRIAL_S = 2;
const SETTING_TAKES_S = 1.1;
const TEST_REQUESTS = 100;
/** A master that does not answer in this time is not waited for request by request. */
const TEST_LIMIT_S = 10;

/** The settings pages, which hold the key, are never read, not even as a checksum. */
const CODE_PAGES = [...Array(STORAGE_PAGES).keys()].filter(
  (page) => (page >= NATIVE_PAGE && page < SETTINGS_PAGE) || page >= ROLE_PAGE,
);

export const USUAL_LIMITS: NodeEvidence['limits'] = decodeSettings(
  PARAMETERS,
  [...SETTING_LIMITS].filter((_, index) => index % Limit.WORDS === Limit.usual),
);

/** A page at a time, since the role stands still meanwhile. */
export async function consoleFactsOf(
  board: CableBoard,
  { signal }: Cancellable,
): Promise<ConsoleFacts | undefined> {
  const repl = new Repl(board.link.port, board.clock, signal);
  const evaluate = async (expression: string): Promise<unknown> =>
    (await repl.tryEvaluate(expression, PATIENCE))?.value;
  const registers = z.tuple([z.string(), z.number(), z.number()]);
  const { data } = registers.safeParse(await evaluate(REGISTERS));
  if (!data) return undefined;
  const image = storageImage(board.identity.role);
  const wrongPages: number[] = [];
  for (const page of CODE_PAGES) {
    const offset = page * PAGE_BYTES;
    const crc = await evaluate(`E.CRC32(E.memoryArea(${STORAGE_ADDRESS + offset},${PAGE_BYTES}))`);
    if (crc === undefined) return undefined;
    if (crc !== crc32(image.subarray(offset, offset + PAGE_BYTES))) wrongPages.push(page);
  }
  let lit: Colour[] = [];
  for (
    const endS = board.clock.nowS() + LED_WATCH_S;
    lit.length === 0 && board.clock.nowS() < endS;
  ) {
    const out = Number((await evaluate(GPIO_OUT)) ?? -1);
    lit = COLOURS.filter((colour) => colour !== 'none' && !((out >>> LED_PINS[colour]) & 1));
  }
  const [espruino, rxPinConfig, clockStatus] = data;
  return { espruino, wrongPages, rxPinConfig, clockStatus, lit };
}

/** Counts the lines that are damaged either way in a burst of requests. */
export async function linesOf(
  board: CableBoard,
  options: Cancellable,
): Promise<CableEvidence['lines']> {
  const counts = async (): Promise<[sound: number, damaged: number]> => {
    const { serialDamaged } = await board.counters(options);
    const { messages, damaged, truncated } = board.serialCounts;
    return [messages, damaged + truncated + serialDamaged];
  };
  const before = await counts();
  const endS = board.clock.nowS() + TEST_LIMIT_S;
  for (let count = 0; count < TEST_REQUESTS && board.clock.nowS() < endS; count++) {
    await board.identify(options);
  }
  const [sound, damaged] = (await counts()).map((count, index) =>
    Math.max(0, count - before[index]),
  );
  return { sound, damaged };
}

/** Only here does a board that rests want every frame that it would hear by listening throughout. */
function wantsEveryFrame({ nodes, running, parameters }: Network): boolean {
  const hasReports = nodes.some(({ role }) => role === 'tag');
  const isEveryCycle = parameters.rateHz * Timing.longestCycleUs >= 1e6;
  return running && !hasReports && isEveryCycle && nodes.length <= Address.lastAnchor + 1;
}

/** Counts frames with power saving and without. A frame that is slept through shows in no counter. */
export async function wakeTrialOf(
  board: CableBoard,
  network: Network | undefined,
): Promise<WakeTrial | undefined> {
  const { identity } = board;
  if (identity.role === 'master' || isFirstRelease(identity)) return undefined;
  if (!network || !wantsEveryFrame(network)) return undefined;
  const { powerSaving, tagRateHz } = await board.settings();
  if (!powerSaving || tagRateHz) return undefined;
  const resting = await board.load({ intervalS: TRIAL_S });
  if (resting.changes.idleSpells === 0) return undefined;
  await board.configure({ powerSaving: false });
  try {
    await sleep(board.clock, SETTING_TAKES_S);
    const listening = await board.load({ intervalS: TRIAL_S });
    return {
      rests: resting.changes.idleSpells / resting.intervalS,
      framesResting: resting.changes.framesReceived / resting.intervalS,
      framesListening: listening.changes.framesReceived / listening.intervalS,
    };
  } finally {
    await board.configure({ powerSaving });
  }
}

/** Changes a setting that this role does not use, restarts the board, and changes it back. */
export async function restartOf(board: CableBoard): Promise<Restart> {
  const unused = board.identity.role === 'tag' ? Setting.highestCelsius : Setting.plainHz;
  const read = async (): Promise<number> =>
    (await board.readWords('readSettings', unused, unused + 1))[unused];
  const write = (value: number): Promise<boolean> =>
    board.writeSetting(unused, value).then(
      () => true,
      (error: unknown) => {
        if (error instanceof UwbError && error.code === 'refused') return false;
        throw error;
      },
    );
  const before = await read();
  const lowest = SETTING_LIMITS[unused * Limit.WORDS + Limit.lowest];
  const changed = before > lowest ? before - 1 : before + 1;
  const isStored = await write(changed);
  const startS = board.clock.nowS();
  const tookS = await board.reset().then(() => board.clock.nowS() - startS, unlessTimeout);
  const isKept = tookS !== undefined && (await read()) === changed;
  if (isKept) await write(before);
  return { tookS, setting: isStored ? (isKept ? 'kept' : 'lost') : 'refused' };
}

/**
 * Undefined for a node that does not answer. Counters come a few at a time, so nothing else is asked
 * meanwhile: both readings then take equally long, and their differences span the same time.
 */
export async function evidenceOf(
  nodes: readonly NodeControl[],
  limits: NodeEvidence['limits'],
  options: Cancellable & { intervalS: number },
): Promise<(NodeEvidence | undefined)[]> {
  const loads = await Promise.all(nodes.map((node) => node.load(options).catch(unlessTimeout)));
  const complete = async (node: NodeControl, load: Load): Promise<NodeEvidence> => ({
    load,
    limits,
    identity: await node.identify(options),
    status: await node.status(options),
    settings: await node.settings(options),
  });
  return Promise.all(
    loads.map(async (load, i) => load && complete(nodes[i], load).catch(unlessTimeout)),
  );
}

export async function distancesOf(
  network: Network,
  taped: readonly TapedDistance[],
  options: Cancellable,
): Promise<Pick<NetworkEvidence, 'pairs' | 'truth' | 'failure'>> {
  const truth = taped.length > 0 ? 'the tape' : 'the stored positions';
  const pairs: NetworkEvidence['pairs'] = [];
  try {
    for (const { a, b, distanceM: trueM } of taped) {
      pairs.push({ a, b, trueM, errorM: (await network.range(a, b, options)).distanceM - trueM });
    }
    if (taped.length > 0 || network.nodes.filter((node) => node.position).length < 2)
      return { pairs, truth };
    for (const { a, b, distanceM, residualM } of (await network.checkSite(options)).pairs) {
      pairs.push({ a, b, trueM: distanceM - residualM, errorM: residualM });
    }
    return { pairs, truth };
  } catch (error) {
    if (!(error instanceof UwbError) || error.code === 'cancelled') throw error;
    return { pairs, truth, failure: error.message };
  }
}
