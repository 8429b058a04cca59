import { UwbError } from '../base/errors.js';
import type { Feed } from '../base/feed.js';
import { quoted } from '../base/text.js';
import { firstOf } from '../base/wait.js';
import { deviceIdText } from '../network/decode.js';
import type { Source } from '../network/types.js';
import { readScenario } from '../sim/scenario-file.js';
import { Simulation } from '../sim/simulation.js';
import { checkScenario, Commission, type CommissionOptions } from './commission.js';
import type { SourceNeeds, SourceOptions } from './source.js';

/** A board that has not answered by now is off or unplugged. */
const OPEN_LIMIT_S = 10;

export async function loadSimulation(
  path: string,
  { seed, firmware }: Pick<SourceOptions, 'seed' | 'firmware'>,
): Promise<Simulation> {
  const scenario = await readScenario(path, {
    onWarning: (text) => console.error(`warning: ${text}`),
  });
  checkScenario(scenario);
  if (firmware === undefined) return Simulation.create(scenario, { seed });
  const { espruinoBoards } = await import('../sim/emulator/espruino-boards.js');
  return Simulation.create(scenario, { seed, board: espruinoBoards(firmware) });
}

/** Starts to commission the simulation. No time passes until the source is run. */
export function simulatedSource(
  simulation: Simulation,
  options: CommissionOptions,
): Source & { opened: Promise<unknown>; start(speed: number): void } {
  const { clock } = simulation;
  const commission = new Commission(simulation, options);
  const tags = simulation.nodes.filter((node) => node.role === 'tag' && node.network === 0);
  const tagsById = new Map(tags.map((tag) => [String(tag.index), tag]));
  let end = { resolve: (): void => undefined, reject: (_: unknown): void => undefined };
  const ended = new Promise<void>((resolve, reject) => (end = { resolve, reject }));
  ended.catch(() => undefined);
  commission.failed.catch(end.reject);

  const inTime = async <T>(opening: Promise<T>): Promise<T | undefined> => {
    const late = firstOf<T>(clock, OPEN_LIMIT_S, undefined, () => () => undefined);
    return Promise.race([opening, late]);
  };
  const deviceIdOf = (tag: string): string => {
    const node = tagsById.get(tag);
    if (node) return deviceIdText(node.deviceId);
    throw new UwbError('not-found', `There is no tag ${quoted(tag)}.`, 'Tags count from 0.');
  };
  const close = (): Promise<void> => {
    commission.close();
    simulation.close();
    end.resolve();
    return Promise.resolve();
  };
  const feed: Feed = {
    clock,
    ended,
    close,
    subscribe: (listener) => commission.feed.subscribe(listener),
    truth: (tag, timeS) => tagsById.get(tag)?.positionAt(timeS),
  };
  const opened = inTime(commission.opened);
  opened.catch(() => undefined);
  return {
    feed,
    close,
    opened,
    get network() {
      return commission.network;
    },
    portNames: simulation.nodes.map((node) => node.name),
    ready: commission.ready,
    async board(portName) {
      const board = await inTime(commission.board(simulation.node(portName).name));
      if (board) return board;
      const remedy = 'Check that the scenario has it switched on and plugged in.';
      throw new UwbError('timeout', `No board answers on ${portName}.`, remedy);
    },
    nameTag: (tag, name) => options.store.nameTag(deviceIdOf(tag), name),
    numberTag: (tag, number) => options.store.numberTag(deviceIdOf(tag), number),
    replaceTag: (tag, spare) => options.store.replaceTag(deviceIdOf(tag), deviceIdOf(spare)),
    run: (work) => simulation.run(Promise.race([work, commission.failed]), Infinity),
    start: (speed) => void simulation.start({ speed }).ended.catch(end.reject),
  };
}

export async function openSimulatedSource(
  simulation: Simulation,
  options: CommissionOptions,
  { paced = true, stepped = false }: SourceNeeds,
): Promise<Source> {
  const source = simulatedSource(simulation, options);
  await source.run(source.opened).catch(async (error: unknown) => {
    await source.close();
    throw error;
  });
  if (stepped) return source;
  // Time now passes by itself, at the pace that was asked for.
  source.run = (work) => Promise.race([work, source.feed.ended.then(() => work)]);
  if (paced) {
    source.start(1);
    return source;
  }
  const { subscribe } = source.feed;
  source.feed.subscribe = (listener) => {
    source.feed.subscribe = subscribe;
    setImmediate(() => source.start(Infinity));
    return subscribe(listener);
  };
  return source;
}
