import { z } from 'zod';
import type { UwbError } from '../../base/errors.js';
import type { Feed, FeedEvent } from '../../base/feed.js';
import { eventSchemas } from '../../files/mcap/event-schema.js';
import { RECORDING_FORMAT, RECORDING_VERSION, toNs } from '../../files/mcap/format.js';
import { GrowingMcap } from '../../files/mcap/growing-mcap.js';
import { TakeFile } from '../../files/mcap/take-file.js';
import type { RecordedChannel } from '../output-type.js';
import { FoxgloveTopics } from './foxglove.js';

const FLUSH_PERIOD_MS = 100;
const SYNC_PERIOD_MS = 1000;
const MAX_QUEUED_BYTES = 32 * 1024 * 1024;

export interface RecordOptions {
  /** Hold the feed up for a slow disk rather than drop events. For feeds that are not paced. */
  lossless?: boolean;
  /** Told when the disk falls behind or fails. */
  warn?: (text: string) => void;
  /** Told of a failure in place of `warn`. Nothing more is written after it. */
  onFailure?: (error: UwbError) => void;
}

export interface Recording {
  readonly bytes: number;
  /** Adds a message on a channel that replay ignores. */
  annotate(channel: RecordedChannel, message: object): void;
  /** Stops recording and completes the file. Rejects if a write has failed. */
  close(): Promise<void>;
}

function addEventChannels(mcap: GrowingMcap, originNs: bigint): Record<string, number> {
  const metadata = new Map([
    ['format', RECORDING_FORMAT],
    ['version', String(RECORDING_VERSION)],
    ['originNs', String(originNs)],
    ['pid', String(process.pid)],
  ]);
  return Object.fromEntries(
    Object.entries(eventSchemas).map(([kind, schema]) => [
      kind,
      mcap.addChannel(`/uwb/${kind}`, `uwb.${kind}`, z.toJSONSchema(schema), metadata),
    ]),
  );
}

/** Writes every event of a feed to a new MCAP file. Throws if the file exists. */
export function record(feed: Feed, path: string, options: RecordOptions = {}): Recording {
  const file = new TakeFile(path, options.lossless ?? false, (error) =>
    options.onFailure
      ? options.onFailure(error)
      : options.warn?.(`${error.message} ${error.remedy}`),
  );
  const mcap = new GrowingMcap((offset, bytes) => file.writeAt(offset, bytes), RECORDING_FORMAT);
  // The time of day at which the feed's clock read zero.
  const originNs = BigInt(Date.now()) * 1_000_000n - toNs(feed.clock.nowS());
  const channels = addEventChannels(mcap, originNs);
  const foxglove = new FoxgloveTopics(mcap, originNs);
  const annotations = new Map<string, number>();
  const nowNs = (): bigint => originNs + toNs(feed.clock.nowS());
  let dropped = 0;
  let closing: Promise<void> | undefined;

  function annotate({ topic, schemaName, schema }: RecordedChannel, message: object): void {
    if (closing || file.queuedBytes > MAX_QUEUED_BYTES) return;
    const id = annotations.get(topic) ?? mcap.addChannel(topic, schemaName, z.toJSONSchema(schema));
    annotations.set(topic, id);
    mcap.addMessage(id, nowNs(), message);
  }

  function add(event: FeedEvent): void {
    const logTime = nowNs();
    mcap.addMessage(channels[event.kind], logTime, event);
    foxglove.add(event, logTime);
  }

  function noteGap(): void {
    if (dropped === 0) return;
    const text = `The disk was too slow: ${dropped} events are missing from the recording.`;
    dropped = 0;
    add({ kind: 'log', timeS: feed.clock.nowS(), level: 'warning', text });
    options.warn?.(text);
  }

  const unsubscribe = feed.subscribe((event) => {
    const limit = dropped > 0 ? MAX_QUEUED_BYTES / 2 : MAX_QUEUED_BYTES;
    if (file.queuedBytes > limit) return void dropped++;
    noteGap();
    add(event);
  });
  // Crashes happen in real time, whatever clock the feed runs on.
  const timers = [
    setInterval(() => file.queuedBytes <= MAX_QUEUED_BYTES && mcap.flush(), FLUSH_PERIOD_MS),
    setInterval(() => file.sync(), SYNC_PERIOD_MS),
  ];

  async function finish(): Promise<void> {
    unsubscribe();
    timers.forEach(clearInterval);
    noteGap();
    mcap.end();
    await file.close();
  }
  return {
    get bytes() {
      return mcap.bytes;
    },
    annotate,
    close: () => (closing ??= finish()),
  };
}
