import type { TimecodeMark } from '../../files/mcap/timecode.js';
import { FrameRate } from './frame-rate.js';
import { jammed, type TimecodeSpan } from './timeline.js';

/** The two clocks are compared this often, which follows their drift. */
const WINDOW_S = 2;
/** A label that comes this much earlier or later than expected is a jump, and not a slow network. */
const JUMP_S = 0.5;
/** Fewer labels in a row are a desk being cued, and not a running timecode. */
const MIN_RUN_MARKS = 3;

interface Window {
  fromS: number;
  toS: number;
  /** Timecode less the feed's clock, by the packet that was delayed least. */
  offsetS: number;
}

/** Timecode that ran without a jump. Its seconds are counted as if it were not pulled down. */
interface Run {
  rate: TimecodeMark['rate'];
  marks: number;
  lastCount: number;
  windows: Window[];
}

const RATES: Record<TimecodeMark['rate'], FrameRate> = {
  24: new FrameRate(24),
  25: new FrameRate(25),
  29.97: new FrameRate(30, true, true),
  30: new FrameRate(30),
};

/** Art-Net sends 23.976 as 24, and 29.97 without drop as 30. */
const mayBeSlow = (rate: TimecodeMark['rate']): boolean => rate === 24 || rate === 30;

/** Relates the timecode that a recording heard to its clock, without keeping every label. */
export class HeardTimecode {
  private readonly runs: Run[] = [];

  add(mark: TimecodeMark): void {
    const { rate, timeS } = mark;
    const { fps, framesPerDay } = RATES[rate];
    const today = RATES[rate].count(mark);
    if (today === undefined) return;
    let run = this.runs.at(-1);
    // The count goes on past midnight.
    const days = run ? Math.round((run.lastCount - today) / framesPerDay) : 0;
    const count = today + days * framesPerDay;
    const offsetS = count / fps - timeS;
    let window = run?.windows.at(-1);
    const goesOn = run?.rate === rate && count > run.lastCount;
    if (!run || !window || !goesOn || Math.abs(offsetS - window.offsetS) > JUMP_S) {
      if (run && run.marks < MIN_RUN_MARKS) this.runs.pop();
      this.runs.push((run = { rate, marks: 0, lastCount: count, windows: [] }));
      window = undefined;
    }
    if (!window || timeS - window.fromS >= WINDOW_S) {
      run.windows.push((window = { fromS: timeS, toS: timeS, offsetS }));
    }
    run.marks++;
    run.lastCount = count;
    window.toS = timeS;
    window.offsetS = Math.max(window.offsetS, offsetS);
  }

  /** Of the first run. Nothing if no timecode ran. */
  get rate(): TimecodeMark['rate'] | undefined {
    return this.running().at(0)?.rate;
  }

  get jumps(): number {
    return Math.max(0, this.running().length - 1);
  }

  /** Whether the labels of an export at this rate can stay those that were heard. */
  isFollowedAt(rate: FrameRate): boolean {
    return !rate.isSlow || this.running().every((run) => mayBeSlow(run.rate));
  }

  get suggestsDropFrame(): boolean {
    return this.rate === undefined || !mayBeSlow(this.rate);
  }

  spans(rate: FrameRate): TimecodeSpan[] {
    return this.running().flatMap((run) => {
      // The last window may be too short to hold a packet that came on time.
      const windows = run.windows.filter(
        (window, index) => index === 0 || window !== run.windows.at(-1) || isLong(window),
      );
      // A slow source is matched afresh in each window. Any other can only set the start.
      return windows.map((window) => {
        const matched = mayBeSlow(run.rate) ? window : windows[0];
        const shiftS = jammed(matched, rate).offsetS - matched.offsetS;
        return { fromS: window.fromS, offsetS: window.offsetS + shiftS };
      });
    });
  }

  private running(): Run[] {
    return this.runs.filter(({ marks }) => marks >= MIN_RUN_MARKS);
  }
}

const isLong = ({ fromS, toS }: Window): boolean => toS - fromS >= WINDOW_S / 2;
