// `uwb track` as a show.
import type { Endpoint } from '../base/endpoint.js';
import type { Feed, FeedEvent } from '../base/feed.js';
import type { Broker } from '../network/link/broker.js';
import type { Source } from '../network/types.js';
import { freed } from '../outputs/freed.js';
import { linesTo, type LineFormat } from '../outputs/lines.js';
import { mqtt } from '../outputs/mqtt-type.js';
import { oscOutput } from '../outputs/osc.js';
import type { Warn } from '../outputs/output.js';
import { psn, type PSN_PRESETS, type PsnDialect } from '../outputs/psn.js';
import type { RouteSettings } from '../outputs/settings.js';
import type { Box } from '../outputs/stage-box.js';
import type { TextSink } from '../outputs/text-sink.js';
import { feedSource } from '../sources/source.js';
import { entryOf, type OutputEntry } from './plan.js';
import { playShow, type PlayOptions } from './play.js';

const MAX_EARLY_EVENTS = 1024;

export interface TrackOptions extends Omit<PlayOptions, 'log'> {
  /** Applies to every output. */
  route?: RouteSettings;
  lines?: { format: LineFormat; sink: TextSink };
  psn?: Endpoint;
  psnPreset?: keyof typeof PSN_PRESETS;
  psnFrames?: PsnDialect['frames'];
  osc?: readonly Endpoint[];
  /** Makes the OSC outputs ADM-OSC, in this box or else the one around the anchors. */
  adm?: Box | true;
  freed?: readonly Endpoint[];
  mqtt?: Broker;
  record?: { path: string; lossless: boolean };
  localAddress?: string;
  warn: Warn;
}

function outputsOf(options: TrackOptions): OutputEntry[] {
  const { lines, adm, psnPreset: preset, psnFrames: frames } = options;
  const route = { ...options.route, interface: options.localAddress };
  const dialect = adm && { preset: 'adm' as const, box: adm === true ? undefined : adm };
  const entries = [
    options.psn && entryOf('psn', psn, { ...route, type: 'psn', to: options.psn, preset, frames }),
    ...(options.osc ?? []).map((to) =>
      entryOf('osc', oscOutput, { ...route, ...dialect, type: 'osc', to }),
    ),
    ...(options.freed ?? []).map((to) => entryOf('freed', freed, { ...route, type: 'freed', to })),
    options.mqtt && entryOf('mqtt', mqtt, { ...route, type: 'mqtt', to: options.mqtt }),
    lines && entryOf('lines', linesTo(lines.sink, lines.format), route),
  ];
  return entries.flatMap((entry) => (entry ? [{ ...entry, numbersByOrder: true }] : []));
}

/** A bare feed may not wait for its listener, so what it says while the outputs open is kept. */
function held(feed: Feed): Feed {
  const early: FeedEvent[] = [];
  const stop = feed.subscribe((event) => early.length < MAX_EARLY_EVENTS && early.push(event));
  return {
    ...feed,
    subscribe(listener) {
      stop();
      for (const event of early.splice(0)) if (event.kind !== 'site') listener(event);
      return feed.subscribe(listener);
    },
  };
}

/** Opens a feed, sends it to the outputs until it ends or is stopped, and closes all of them. */
export async function track(
  open: () => Promise<Source | Feed>,
  options: TrackOptions,
): Promise<void> {
  const { record, warn } = options;
  // Loading takes time, during which the source need not be running.
  await Promise.all([options.mqtt && import('../outputs/mqtt.js'), record && import('./takes.js')]);
  const opened = await open();
  await playShow(
    'feed' in opened ? opened : feedSource(held(opened)),
    { title: 'uwb track', outputs: outputsOf(options), record },
    { ...options, log: (level, text) => level === 'warning' && warn(text) },
  );
}
