import { realClock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import type { Feed } from '../base/feed.js';
import { extended } from '../base/objects.js';
import { readSiteFile } from '../network/site/site-file.js';
import { configFolder, HostStore } from '../network/site/store.js';
import type { Source } from '../network/types.js';
import type { BoardFeedOptions } from './board-feed.js';
import { openBoardSource } from './port-source.js';

/** Exactly one of `port`, `sim`, `replay` and `broker`. */
export interface SourceOptions {
  /** Each is a path, `rfc2217://HOST:PORT`, a board's device id, or `auto` for every board. */
  port?: readonly string[];
  sim?: string;
  seed?: number;
  firmware?: string;
  replay?: string;
  broker?: string;
  site?: string;
}

export interface SourceNeeds {
  /** False runs a simulation or recording flat out, from the first `subscribe` on. */
  paced?: boolean;
  /** A simulation's time passes only inside `Source.run`. */
  stepped?: boolean;
  /** Ask the tags on cables for their TDoA values too: as many as fit, or so many a second. */
  tdoa?: BoardFeedOptions['tdoa'];
  /** Anchors' ports are of use too, so there is no warning that they give no positions. */
  anchors?: boolean;
  /** Returns at once, and takes each port's board, or the broker, whenever it appears. */
  wait?: boolean;
}

function checkChoice(options: SourceOptions): void {
  const given = (['port', 'sim', 'replay', 'broker'] as const).filter(
    (key) => options[key]?.length,
  );
  if (given.length === 0) {
    const remedy = 'Give --port PORT (`uwb ports` lists them), or --sim SCENARIO.json.';
    throw new UwbError('bad-input', 'No source is named.', remedy);
  }
  if (given.length > 1) {
    const message = `${given.map((key) => `--${key}`).join(' and ')} are different sources.`;
    throw new UwbError('bad-input', message, 'Give one of them.');
  }
  const stray = (['seed', 'firmware'] as const).find((key) => options[key] !== undefined);
  if (stray && !options.sim) {
    throw new UwbError(
      'bad-input',
      `--${stray} is for simulations.`,
      'Leave it out, or use --sim.',
    );
  }
}

/** A source with no boards behind it. Names hold until it is closed. */
export function feedSource(inner: Feed, store = new HostStore()): Source {
  const feed: Feed = {
    clock: inner.clock,
    ended: inner.ended,
    close: () => inner.close(),
    subscribe: (listener) =>
      inner.subscribe((event) => {
        if (!('tag' in event)) return listener(event);
        const number = store.numberOf(event.tag) ?? event.number;
        const name = store.nameOf(event.tag) ?? event.name;
        listener(extended(event, number ? { name, number } : { name }));
      }),
  };
  return {
    feed,
    network: undefined,
    portNames: [],
    ready: Promise.resolve(),
    run: (work) => work,
    close: feed.close,
    nameTag: (tag, name) => store.nameTag(tag, name),
    board: () =>
      Promise.reject(
        new UwbError('not-found', 'This source has no boards.', 'Use --port or --sim.'),
      ),
  };
}

/** A simulation is returned once its master has booted, and is commissioned as its time passes. */
export async function openSource(options: SourceOptions, needs: SourceNeeds = {}): Promise<Source> {
  checkChoice(options);
  const { port, sim, replay, broker, site } = options;
  const { tdoa, paced, anchors, wait } = needs;
  const store = new HostStore(port?.length ? configFolder() : undefined);
  if (site !== undefined) store.setSessionLabels(readSiteFile(site));
  if (sim) {
    const { loadSimulation, openSimulatedSource } = await import('./simulated-source.js');
    const simulation = await loadSimulation(sim, options);
    return openSimulatedSource(simulation, { store, tdoa, reportsBy: 'air' }, needs);
  }
  if (replay) {
    const { openReplay } = await import('./replay.js');
    return feedSource(await openReplay(replay, { paced }), store);
  }
  if (broker) {
    const { openMqttFeed } = await import('./mqtt-feed.js');
    return feedSource(await openMqttFeed(broker, { wait }), store);
  }
  return openBoardSource(port ?? [], realClock, { store, tdoa, anchors, wait });
}
