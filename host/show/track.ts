import type { Clock } from '../base/clock.js';
import type { Endpoint } from '../base/endpoint.js';
import type { Feed } from '../base/feed.js';
import type { Broker } from '../network/link/broker.js';
import { FreedOutput } from '../outputs/freed.js';
import { LinesOutput, type LineFormat } from '../outputs/lines.js';
import { AdmOutput, OscOutput, type Box } from '../outputs/osc.js';
import type { Output } from '../outputs/output.js';
import { PsnOutput } from '../outputs/psn.js';
import type { Recording } from '../outputs/recording/recorder.js';
import type { TextSink } from '../outputs/text-sink.js';
import { UdpLink } from '../outputs/udp.js';
import { Router, type RouteOptions } from './router.js';
import { runUntilEnd, type RunLimits } from './run.js';

export interface TrackOptions extends RouteOptions, RunLimits {
  lines?: { format: LineFormat; sink: TextSink };
  psn?: Endpoint;
  osc?: readonly Endpoint[];
  /** Makes the OSC outputs ADM-OSC, in this box or else the one around the anchors. */
  adm?: Box | true;
  freed?: readonly Endpoint[];
  mqtt?: Broker;
  record?: { path: string; lossless: boolean };
  localAddress?: string;
}

type Closable = { close(): Promise<void> };

/** Opens the connections, which takes time, so that the feed need not be running meanwhile. */
async function connect(
  options: TrackOptions,
  opened: Closable[],
): Promise<((clock: Clock) => Output)[]> {
  const { warn, localAddress, adm, lines } = options;
  const makers: ((clock: Clock) => Output)[] = [];
  async function udp(purpose: string, endpoint: Endpoint): Promise<UdpLink> {
    const link = await UdpLink.open(endpoint, { purpose, warn, localAddress });
    opened.push(link);
    return link;
  }

  if (options.psn) {
    const link = await udp('PSN', options.psn);
    makers.push((clock) => new PsnOutput(link, clock, options.rateHz));
  }
  for (const endpoint of options.osc ?? []) {
    const link = await udp('OSC', endpoint);
    const box = adm === true ? undefined : adm;
    makers.push(() => (adm ? new AdmOutput(link, box, warn) : new OscOutput(link)));
  }
  for (const endpoint of options.freed ?? []) {
    const link = await udp('FreeD', endpoint);
    makers.push(() => new FreedOutput(link, warn));
  }
  if (options.mqtt) {
    const { MqttOutput, Publisher } = await import('../outputs/mqtt.js');
    const publisher = await Publisher.open(options.mqtt, warn);
    opened.push(publisher);
    makers.push((clock) => new MqttOutput(publisher, clock));
  }
  if (lines) makers.push(() => new LinesOutput(lines.sink, lines.format, warn));
  return makers;
}

/** Closes everything, even if one thing fails to. */
async function closeAll(things: (Closable | undefined)[]): Promise<void> {
  const results = await Promise.allSettled(things.map(async (thing) => thing?.close()));
  const failure = results.find((result) => result.status === 'rejected');
  if (failure) throw failure.reason;
}

/** Opens a feed, sends it to the outputs until it ends or is stopped, and closes all of them. */
export async function track(openFeed: () => Promise<Feed>, options: TrackOptions): Promise<void> {
  let opened: Closable[] = [];
  let feed: Feed | undefined;
  let recording: Recording | undefined;
  try {
    const makers = await connect(options, opened);
    const recorder = options.record && (await import('../outputs/recording/recorder.js'));
    feed = await openFeed();
    if (options.record) {
      const { path, lossless } = options.record;
      recording = recorder?.record(feed, path, { lossless, warn: options.warn });
    }
    const { clock } = feed;
    const outputs = makers.map((make) => make(clock));
    // From here on each output closes its own connection.
    opened = outputs;
    const router = new Router(feed, outputs, options);
    await runUntilEnd(feed, options, () => {
      router.stop();
      // It stops at once. A failure is heard below, from the same promise.
      recording?.close().catch(() => undefined);
    });
  } finally {
    await closeAll([...opened, recording, feed]);
  }
}
