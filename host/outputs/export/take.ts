// A recording as frames.
import { statSync } from 'node:fs';
import { cancelledError } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import type { TagFix, TagLost } from '../../base/feed.js';
import { counted, listed } from '../../base/format.js';
import { isMeant, MAX_TAGS } from '../../base/tags.js';
import { quoted } from '../../base/text.js';
import { readRecording, readTimeBase } from '../../files/mcap/reader.js';
import type { Warn } from '../output.js';
import type { FrameRate } from './frame-rate.js';
import { Frames } from './frames.js';
import { HeardTimecode } from './heard-timecode.js';
import { Resampler } from './resampler.js';
import { timingOf, type Timing, type TimingOptions } from './timing.js';

/** A fix dated further than this from its arrival is damaged, and would stretch the take. */
const MAX_DELAY_S = 60;
/** Fixes this far beyond the part that is wanted still bear on it, through the smoother. */
const CONTEXT_S = 20;

export interface TakeOptions extends TimingOptions {
  /** Names or ids. Left out, all. */
  tags?: readonly string[];
  smooth: boolean;
  /** The number of the first frame. */
  firstFrame: number;
}

export interface Job {
  warn: Warn;
  progress(step: 'Scanning' | 'Reading' | 'Writing', share: number): void;
  signal?: AbortSignal;
}

export interface Track {
  /** Unique in the take. Untrusted text. */
  name: string;
  /** Counted from 0, whatever `firstFrame` is. */
  frames: Frames;
}

export interface Take {
  rate: FrameRate;
  timecodeSource: Timing['source'];
  firstFrame: number;
  length: number;
  tracks: Track[];
  label(index: number): string;
}

/** A tag, for as long as it is one performer's. */
interface Worn {
  tag: string;
  /** The last that it had. */
  name: string;
  number: number | undefined;
  frames: Frames;
  resampler: Resampler;
}

interface Performer extends Track {
  tags: string[];
}

export function advance(job: Job, ...[step, share]: Parameters<Job['progress']>): void {
  if (job.signal?.aborted) throw cancelledError();
  job.progress(step, Math.min(1, share));
}

class Cast {
  private readonly worn = new Map<string, Worn>();

  constructor(
    readonly timing: Timing,
    private readonly smooth: boolean,
  ) {}

  add(event: TagFix | TagLost): void {
    const { tag, name, number } = event;
    const key = `${number} ${tag}`;
    let worn = this.worn.get(key);
    if (event.kind === 'lost') return worn?.resampler.interrupt();
    if (!worn) {
      if (this.worn.size >= MAX_TAGS) return;
      const { timeline, first, last } = this.timing;
      const frames = new Frames();
      const resampler = new Resampler(timeline, this.smooth, (frame, position) => {
        if (frame >= first && frame <= last) frames.add(frame - first, position);
      });
      this.worn.set(key, (worn = { tag, name, number, frames, resampler }));
    }
    worn.name = name;
    worn.resampler.push(event);
  }

  /**
   * Tags that share a number are one performer's: a spare, or two that are worn at once. The one
   * with the most frames leads, and the others fill its gaps.
   */
  finish(): Performer[] {
    const all = [...this.worn.values()];
    for (const { resampler } of all) resampler.interrupt();
    const performers = new Map<string | number, Performer>();
    for (const { tag, name, number, frames } of all.sort(
      (a, b) => b.frames.count - a.frames.count,
    )) {
      const performer = performers.get(number ?? tag);
      if (!performer) {
        performers.set(number ?? tag, { name, tags: [tag], frames });
        continue;
      }
      performer.tags.push(tag);
      performer.frames.fillFrom(frames);
      // A second tag has its performer's name with a note after it.
      if (performer.name.startsWith(name)) performer.name = name;
    }
    return [...performers.values()];
  }
}

function tracksOf(performers: Performer[], choices: readonly string[], path: string): Track[] {
  const present = performers.filter(({ frames }) => frames.count > 0);
  if (present.length === 0) {
    const remedy = 'See with `uwb track --replay` what it holds, and check --from and --to.';
    throw new UwbError('not-found', `${path} has no positions to export.`, remedy);
  }
  const answersTo = (choice: string, { name, tags }: Performer): boolean =>
    tags.some((tag) => isMeant(choice, { tag, name }));
  const missing = choices.find((choice) => !present.some((one) => answersTo(choice, one)));
  if (missing !== undefined) {
    const remedy = `Choose among ${listed(present.map(({ name }) => quoted(name)))}.`;
    throw new UwbError('not-found', `${path} has no positions of ${quoted(missing)}.`, remedy);
  }
  const names = new Set<string>();
  return present
    .filter((one) => choices.length === 0 || choices.some((choice) => answersTo(choice, one)))
    .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))
    .map(({ name, frames, tags }) => {
      let unique = name.replace(/[\p{Cc}\p{Bidi_Control}]/gu, ' ');
      while (names.has(unique)) unique += ` (${tags[0]})`;
      names.add(unique);
      return { name: unique, frames };
    });
}

/** Reads the recording twice, and keeps nothing of it but the frames. */
export async function readTake(path: string, options: TakeOptions, job: Job): Promise<Take> {
  const heard = new HeardTimecode();
  let sizeBytes: number | undefined;
  const base = await readTimeBase(
    path,
    (mark) => heard.add(mark),
    (bytes) => advance(job, 'Scanning', bytes / (sizeBytes ??= statSync(path).size)),
  );

  let cast: Cast | undefined;
  let [beginS, fromS, toS] = [0, 0, base.endS];
  let misdated = 0;
  for await (const { arrivalS, event, isDamage } of readRecording(path)) {
    if (isDamage && event.kind === 'log') job.warn(event.text);
    if (event.kind !== 'fix' && event.kind !== 'lost') continue;
    if (event.kind === 'fix' && Math.abs(arrivalS - event.timeS) > MAX_DELAY_S) {
      misdated++;
      continue;
    }
    if (!cast && event.kind === 'fix') {
      const timing = timingOf(options, base, heard, event.timeS, job.warn);
      cast = new Cast(timing, options.smooth);
      beginS = arrivalS;
      fromS = timing.timeline.timeOf(timing.first) - CONTEXT_S;
      toS = timing.timeline.timeOf(timing.last) + CONTEXT_S;
    }
    if (cast && arrivalS > toS) break;
    if (arrivalS >= fromS) cast?.add(event);
    advance(job, 'Reading', (arrivalS - beginS) / (Math.min(toS, base.endS) - beginS) || 0);
  }
  if (misdated > 0) job.warn(`Left out: ${counted(misdated, 'position')} with an impossible time.`);

  const tracks = tracksOf(cast?.finish() ?? [], options.tags ?? [], path);
  const { timeline, source, first } = (cast as Cast).timing;
  return {
    rate: timeline.rate,
    timecodeSource: source,
    firstFrame: options.firstFrame,
    length: 1 + Math.max(...tracks.map(({ frames }) => frames.last)),
    tracks,
    label: (index) => timeline.label(first + index),
  };
}
