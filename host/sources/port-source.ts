/** The boards on serial ports as a source. */
import type { Clock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import type { Port } from '../base/port.js';
import { quoted } from '../base/text.js';
import { isDeviceId } from '../network/decode.js';
import type { Source } from '../network/types.js';
import { AttachedBoards, type AttachOptions } from './attached-boards.js';
import { BoardSearch, type PortFinder } from './board-search.js';

export interface BoardSourceOptions extends AttachOptions {
  /** Returns at once, and takes each board whenever it appears. */
  wait?: boolean | undefined;
  finder?: PortFinder;
}

/** The serial library is loaded only when it is needed. */
async function systemFinder(): Promise<PortFinder> {
  return new (await import('../firmware/boards/finder.js')).SystemFinder();
}

function deviceIdOf(tag: string): string {
  if (isDeviceId(tag)) return tag.toUpperCase();
  const remedy = 'A tag is known by its device id, 8 hexadecimal digits.';
  throw new UwbError('not-found', `There is no tag ${quoted(tag)}.`, remedy);
}

/** Each of `wanted` is the name of a port, a board's device id, or `auto` for every board. */
export async function openBoardSource(
  wanted: readonly string[],
  clock: Clock,
  { wait, finder, ...options }: BoardSourceOptions,
): Promise<Source> {
  const { store } = options;
  finder ??= await systemFinder();
  const attached = new AttachedBoards(clock, options);
  const search = new BoardSearch(wanted, attached, finder, clock);
  let settleReady = (): void => undefined;
  const ready = new Promise<void>((resolve) => (settleReady = resolve));
  attached.changes.on(() => attached.boards.length > 0 && settleReady());
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> => {
    attached.release();
    settleReady();
    return (closed ??= search.close());
  };

  if (!wait) {
    await search.findNow().catch(async (error: unknown) => {
      await close();
      throw error;
    });
    attached.warnOfAnchors();
  }
  const ended = search.keepLooking().finally(close);
  ended.catch(() => undefined);

  return {
    feed: { clock, ended, close, subscribe: (listener) => attached.feed.subscribe(listener) },
    close,
    ready,
    get network() {
      return attached.network;
    },
    get cables() {
      return attached.cables;
    },
    get portNames() {
      const names = attached.boards.map((board) => board.portName);
      return [...new Set([...wanted.filter((name) => names.includes(name)), ...names])];
    },
    onChange: (listener) => attached.changes.on(listener),
    lookFor: (ports) => search.lookFor((wanted = ports)),
    run: (work) => work,
    board(portName) {
      const boards = attached.boards.filter((one) => one.portName === portName);
      const board = boards.find((one) => one.connected) ?? boards.at(0);
      if (board) return Promise.resolve(board);
      const message = `${quoted(portName)} is not open.`;
      return Promise.reject(new UwbError('not-found', message, 'Name it with --port.'));
    },
    nameTag: (tag, name) => store.nameTag(deviceIdOf(tag), name),
    numberTag: (tag, number) => store.numberTag(deviceIdOf(tag), number),
    replaceTag: (tag, spare) => store.replaceTag(deviceIdOf(tag), deviceIdOf(spare)),
  };
}

/** Takes the ports over: they are closed with the source, or if it cannot be opened. */
export function openPortSource(
  ports: readonly Port[],
  clock: Clock,
  options: AttachOptions,
): Promise<Source> {
  const names = ports.map((port) => port.name);
  const finder: PortFinder = {
    list: () => Promise.resolve([]),
    open: (name) => Promise.resolve(ports[names.indexOf(name)]),
  };
  return openBoardSource(names, clock, { ...options, finder });
}
