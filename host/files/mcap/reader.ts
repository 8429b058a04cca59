import { Opcode, type McapTypes } from '@mcap/core';
import { UwbError } from '../../base/errors.js';
import type { FeedEvent } from '../../base/feed.js';
import { jsonOrNothing, toEvent } from './event-schema.js';
import { MESSAGE, RECORDING_FORMAT, RECORDING_VERSION } from './format.js';
import { parseRecord, readMcapRecords } from './mcap-records.js';
import { TIMECODE_TOPIC, timecodeMarkSchema, type TimecodeMark } from './timecode.js';

export interface RecordedEvent {
  /** When the event reached the host, on the clock of the feed that was recorded. */
  arrivalS: number;
  event: FeedEvent;
  /** The event is the reader's own word of what is cut off or damaged, and was not recorded. */
  isDamage?: true;
}

function parseChannel(bytes: Buffer): McapTypes.Channel | undefined {
  const channel = parseRecord(bytes);
  return channel?.type === 'Channel' ? channel : undefined;
}

/** The log time of the feed's time zero, if this is a channel of events. */
function originOf({ metadata }: McapTypes.Channel, path: string): bigint | undefined {
  if (metadata.get('format') !== RECORDING_FORMAT) return undefined;
  if (metadata.get('version') !== String(RECORDING_VERSION)) {
    throw new UwbError(
      'bad-input',
      `${path} is in another version of the recording format than ${RECORDING_VERSION}.`,
      'Update espruino-uwb to read it.',
    );
  }
  const origin = metadata.get('originNs') ?? '';
  return /^-?\d{1,20}$/.test(origin) ? BigInt(origin) : undefined;
}

/** Streams the events of a recording. What is cut off or damaged is told in `log` events. */
export async function* readRecording(path: string): AsyncGenerator<RecordedEvent, void> {
  const originsNs = new Map<number, bigint>();
  let arrivalS = 0;
  let unreadable = 0;
  const warning = (text: string): RecordedEvent => ({
    arrivalS,
    isDamage: true,
    event: { kind: 'log', timeS: arrivalS, level: 'warning', text },
  });

  function decode(bytes: Buffer): FeedEvent | undefined {
    if (bytes[0] === Opcode.CHANNEL) {
      const channel = parseChannel(bytes);
      const originNs = channel && originOf(channel, path);
      if (channel && originNs !== undefined) originsNs.set(channel.id, originNs);
    }
    if (bytes[0] !== Opcode.MESSAGE || bytes.length < MESSAGE.data) return undefined;
    const originNs = originsNs.get(bytes.readUInt16LE(MESSAGE.channel));
    if (originNs === undefined) return undefined;
    const event = toEvent(jsonOrNothing(bytes.subarray(MESSAGE.data)));
    if (!event) return void unreadable++;
    arrivalS = Math.max(arrivalS, Number(bytes.readBigUInt64LE(MESSAGE.logTime) - originNs) / 1e9);
    return event;
  }

  let isCut = false;
  for await (const batch of readMcapRecords(path)) {
    if ('records' in batch) {
      for (const bytes of batch.records) {
        const event = decode(bytes);
        if (event) yield { arrivalS, event };
      }
    } else if (batch.problem === 'cut') isCut = true;
    else yield warning(`A damaged part of ${path} after ${arrivalS.toFixed(2)} s is left out.`);
  }
  if (unreadable > 0) yield warning(`${unreadable} unreadable events in ${path} were left out.`);
  if (isCut)
    yield warning(
      `${path} is cut off at ${arrivalS.toFixed(2)} s. \`uwb repair\` completes it for other programs.`,
    );
  else if (originsNs.size === 0) {
    throw new UwbError(
      'bad-input',
      `${path} is an MCAP file, but holds no recording of espruino-uwb.`,
      'Give a recording made with `uwb track --record`.',
    );
  }
}

export interface TimeBase {
  /** The time of day at which the feed's clock read zero. */
  originUnixS: number;
  /** When the last message arrived, on the feed's clock. */
  endS: number;
}

/**
 * A quick pass that decodes only timecode. It is for `readRecording` to tell what is wrong with the
 * file. `onBytes` is told how much has been read.
 */
export async function readTimeBase(
  path: string,
  onTimecode: (mark: TimecodeMark) => void,
  onBytes: (count: number) => void,
): Promise<TimeBase> {
  const timecodeChannels = new Set<number>();
  let originNs: bigint | undefined;
  let endNs = 0n;
  let count = 0;
  for await (const batch of readMcapRecords(path)) {
    for (const bytes of 'records' in batch ? batch.records : []) {
      count += bytes.length;
      const channel = bytes[0] === Opcode.CHANNEL ? parseChannel(bytes) : undefined;
      if (channel?.topic === TIMECODE_TOPIC) timecodeChannels.add(channel.id);
      originNs ??= channel && originOf(channel, path);
      if (bytes[0] !== Opcode.MESSAGE || bytes.length < MESSAGE.data) continue;
      endNs = bytes.readBigUInt64LE(MESSAGE.logTime);
      if (!timecodeChannels.has(bytes.readUInt16LE(MESSAGE.channel))) continue;
      const mark = timecodeMarkSchema.safeParse(jsonOrNothing(bytes.subarray(MESSAGE.data))).data;
      if (mark) onTimecode(mark);
    }
    onBytes(count);
  }
  originNs ??= endNs;
  return { originUnixS: Number(originNs) / 1e9, endS: Number(endNs - originNs) / 1e9 };
}
