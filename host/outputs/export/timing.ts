// The options of an export that decide its frames: rate, timecode, offset and the part to take.
import { invalid } from '../../base/arguments.js';
import { UwbError } from '../../base/errors.js';
import { counted } from '../../base/format.js';
import { readDuration } from '../../base/numbers.js';
import type { TimeBase } from '../../files/mcap/reader.js';
import type { Warn } from '../output.js';
import { FrameRate, readLabel } from './frame-rate.js';
import type { HeardTimecode } from './heard-timecode.js';
import { Timeline, timeOfDay } from './timeline.js';

const MAX_OFFSET_S = 86_400;

export interface TimingOptions {
  rate: FrameRate;
  /** Left out, drop frame is used where the rate has it, unless the timecode heard has none. */
  dropFrame?: boolean;
  /** Left out, Art-Net's if the recording has it. */
  timecode?: 'time-of-day' | 'artnet';
  /** As typed: a timecode, or a time. `from` and `to` count times from the first position. */
  offset?: string;
  from?: string;
  to?: string;
}

export interface Timing {
  timeline: Timeline;
  source: 'time-of-day' | 'artnet';
  /** The frames of the timeline to export. */
  first: number;
  last: number;
}

function offsetS(text: string, rate: FrameRate): number {
  const label = readLabel(text.replace(/^[+-]/, ''));
  const seconds = label ? undefined : readDuration(text);
  if (seconds !== undefined && Math.abs(seconds) <= MAX_OFFSET_S) return seconds;
  // Counted back from the second's last frame, since drop frame may have no label for its first.
  const lastFrame = rate.nominal - 1;
  const count = label && rate.count({ ...label, frames: lastFrame });
  if (label && count !== undefined && label.frames <= lastFrame) {
    return ((text.startsWith('-') ? -1 : 1) * (count - lastFrame + label.frames)) / rate.fps;
  }
  const remedy = 'Give a timecode such as -01:00:00:00, or a time such as 1.5s, within a day.';
  throw invalid('--offset', text, remedy);
}

/** The frame from `first` to `last` that `--from` or `--to` names. */
function frameOf(
  option: string,
  text: string,
  timeline: Timeline,
  first: number,
  last: number,
): number {
  const label = readLabel(text);
  const count = label && timeline.rate.count(label);
  const afterS = label ? undefined : readDuration(text);
  if (count === undefined && afterS === undefined) {
    const remedy = `Give a timecode that exists at ${timeline.rate.text}, such as 10:30:00:05, or a time from the start, such as 90s.`;
    throw invalid(option, text, remedy);
  }
  const frame =
    count === undefined
      ? Math.round((afterS ?? 0) * timeline.rate.fps)
      : timeline.find(count, first, last);
  const mayPassTheEnd = option === '--to';
  if (frame !== undefined && frame >= first && (frame <= last || mayPassTheEnd)) return frame;
  throw invalid(
    option,
    text,
    `Give a moment from ${timeline.label(first)} to ${timeline.label(last)}.`,
  );
}

/** `startS` is the moment of the recording's first position. */
export function timingOf(
  options: TimingOptions,
  { originUnixS, endS }: TimeBase,
  heard: HeardTimecode,
  startS: number,
  warn: Warn,
): Timing {
  const source = options.timecode ?? (heard.rate ? 'artnet' : 'time-of-day');
  if (source === 'artnet' && !heard.rate) {
    throw new UwbError(
      'not-found',
      'The recording holds no running Art-Net timecode.',
      'Leave --timecode out to use the time of day. To record timecode, add timecode to the show file.',
    );
  }
  const { nominal, isPulledDown, canDropFrames } = options.rate;
  if (options.dropFrame && !canDropFrames) {
    const remedy = 'Leave --drop-frame out. Only 29.97 and 59.94 have it.';
    throw new UwbError('bad-input', `There is no drop frame at ${options.rate.text}.`, remedy);
  }
  const drops = options.dropFrame ?? (source === 'time-of-day' || heard.suggestsDropFrame);
  const rate = new FrameRate(nominal, isPulledDown, canDropFrames && drops);

  const shiftS = options.offset === undefined ? 0 : offsetS(options.offset, rate);
  const spans = source === 'artnet' ? heard.spans(rate) : [timeOfDay(originUnixS, startS, rate)];
  const shifted = spans.map(({ fromS, offsetS }) => ({ fromS, offsetS: offsetS + shiftS }));
  const timeline = new Timeline(rate, shifted, startS);
  if (source === 'artnet' && !heard.isFollowedAt(rate)) {
    warn(
      `Timecode at ${rate.text} falls behind the ${heard.rate} fps that was heard by 3.6 s an hour.`,
    );
  }
  if (source === 'artnet' && heard.jumps > 0) {
    warn(`The timecode jumped ${counted(heard.jumps, 'time')} while recording. Frames count on.`);
  }

  const end = timeline.frameAt(endS);
  const first = options.from === undefined ? 0 : frameOf('--from', options.from, timeline, 0, end);
  const last = options.to === undefined ? end : frameOf('--to', options.to, timeline, first, end);
  return { timeline, source, first, last };
}
