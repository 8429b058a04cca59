// Recordings to export, and the export's steps without the command line.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { TIMECODE_TOPIC, timecodeMarkSchema } from '../../host/files/mcap/timecode.js';
import { writeTake } from '../../host/outputs/export/files.js';
import { parseFrameRate } from '../../host/outputs/export/frame-rate.js';
import { readTake } from '../../host/outputs/export/take.js';
import { record } from '../../host/outputs/recording/recorder.js';
import { fix, syntheticFeed } from '../outputs/synthetic-feed.js';

/** The time of day, in this computer's zone, at which the recordings' clock reads zero. */
export const TEN_O_CLOCK = new Date(2026, 4, 6, 10, 0, 0);
const CHANNEL = { topic: TIMECODE_TOPIC, schemaName: 'uwb.timecode', schema: timecodeMarkSchema };
let files = 0;

/** A straight walk, in which a position tells its time. */
export const walk = (timeS) => [timeS, 2 + timeS / 2, 1.5 - timeS / 100];

export function walking(fromS, toS, { rateHz = 50, ...more } = {}) {
  return Array.from({ length: Math.round((toS - fromS) * rateHz) + 1 }, (_, index) => {
    const timeS = fromS + index / rateHz;
    return fix(timeS, walk(timeS), { velocity: [1, 0.5, -0.01], ...more });
  });
}

/** `events` are the feed's, and timecode marks. Each may arrive `delayS` late. */
export async function recorded(folder, events, origin = TEN_O_CLOCK) {
  const path = join(folder, `take-${files++}.mcap`);
  const feed = syntheticFeed();
  const realNow = Date.now;
  Date.now = () => origin.getTime();
  const recording = record(feed, path, { lossless: true });
  Date.now = realNow;
  const arrivalS = ({ timeS, delayS = 0 }) => timeS + delayS;
  const ordered = Array.isArray(events)
    ? events.toSorted((a, b) => arrivalS(a) - arrivalS(b))
    : events;
  for (const { delayS = 0, ...event } of ordered) {
    if (event.kind) feed.emit(event, delayS);
    else recording.annotate(CHANNEL, { version: 1, ...event, timeS: event.timeS + delayS });
  }
  await recording.close();
  return path;
}

export async function exported(path, fps, extension = '.csv', options = {}) {
  const warnings = [];
  const job = { warn: (text) => warnings.push(text), progress: () => undefined, ...options.job };
  const rate = parseFrameRate('--fps', String(fps));
  const take = await readTake(path, { rate, smooth: true, firstFrame: 0, ...options }, job);
  const paths = await writeTake(take, options.out ?? `${path}.${files++}${extension}`, job);
  const rows = extension === '.csv' ? readRows(paths[0]) : undefined;
  return { take, paths, rows, warnings };
}

export const readRows = (path) => parse(readFileSync(path), { columns: true });
