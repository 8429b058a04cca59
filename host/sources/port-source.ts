import type { Clock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import type { Port } from '../base/port.js';
import { capitalised, quoted } from '../base/text.js';
import { openCableBoard, type CableBoard } from '../network/board.js';
import { openMasterNetwork, type MasterNetwork } from '../network/network.js';
import type { Source } from '../network/types.js';
import { BoardFeed, type BoardFeedOptions } from './board-feed.js';

/** Waits for all, so that none is left half open when one fails. */
export async function allSettled<T>(openings: Promise<T>[], opened: T[]): Promise<void> {
  const results = await Promise.allSettled(openings);
  for (const result of results) if (result.status === 'fulfilled') opened.push(result.value);
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}

/** Takes the ports over: they are closed with the source, or if it cannot be opened. */
export async function openPortSource(
  ports: readonly Port[],
  clock: Clock,
  options: BoardFeedOptions & { anchors?: boolean | undefined },
): Promise<Source> {
  const boards: CableBoard[] = [];
  const feed = new BoardFeed(clock, options);
  let network: MasterNetwork | undefined;
  let end = (): void => undefined;
  const ended = new Promise<void>((resolve) => (end = resolve));
  const close = async (): Promise<void> => {
    feed.close();
    network?.close();
    for (const board of boards) board.link.release();
    await Promise.all(ports.map((port) => port.close()));
    end();
  };

  try {
    await allSettled(
      ports.map((port) => openCableBoard(port, clock)),
      boards,
    );
    const [master, second] = boards.filter((board) => board.identity.role === 'master');
    if (second) {
      const message = `${master.portName} and ${second.portName} are both masters.`;
      throw new UwbError('bad-input', message, 'Run one command for each network.');
    }
    if (master) feed.addNetwork((network = await openMasterNetwork(master, options.store)));
  } catch (error) {
    await close();
    throw error;
  }
  for (const board of boards) {
    const { role, state } = board.identity;
    if (role === 'tag') feed.addTag(board);
    if (role === 'anchor' && !options.anchors) {
      feed.warn(`${capitalised(board.name)} gives no positions. Use a tag's or the master's port.`);
    }
    if (state === 'radio-fault') feed.warn(`The radio of ${board.name} does not answer.`);
  }

  return {
    feed: { clock, ended, close, subscribe: (listener) => feed.subscribe(listener) },
    network,
    close,
    portNames: ports.map((port) => port.name),
    ready: Promise.resolve(),
    run: (work) => work,
    board(portName) {
      const board = boards.find((one) => one.portName === portName);
      if (board) return Promise.resolve(board);
      const message = `${quoted(portName)} is not open.`;
      return Promise.reject(new UwbError('not-found', message, 'Name it with --port.'));
    },
    nameTag(tag, name) {
      if (/^(?!0{8})[0-9a-f]{8}$/i.test(tag)) return options.store.nameTag(tag.toUpperCase(), name);
      const remedy = 'A tag is known by its device id, 8 hexadecimal digits.';
      throw new UwbError('not-found', `There is no tag ${quoted(tag)}.`, remedy);
    },
  };
}
