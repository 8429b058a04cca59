import { PULL_DOWN, type FrameRate } from './frame-rate.js';

/** From `fromS` on, a moment is `(timeS + offsetS) * fps` frames after the timecode's midnight. */
export interface TimecodeSpan {
  fromS: number;
  offsetS: number;
}

/** Frames that follow each other at the exact rate, from `frame` to the next stretch. */
interface Stretch {
  frame: number;
  timeS: number;
  count: number;
}

/** A slow timecode is set to the clock's reading at the start of the span, as cameras are. */
export function jammed({ fromS, offsetS }: TimecodeSpan, rate: FrameRate): TimecodeSpan {
  return { fromS, offsetS: rate.isSlow ? (fromS + offsetS) * PULL_DOWN - fromS : offsetS };
}

/** In this computer's time zone. */
export function timeOfDay(originUnixS: number, startS: number, rate: FrameRate): TimecodeSpan {
  const unixS = originUnixS + startS;
  const localS = unixS - 60 * new Date(unixS * 1000).getTimezoneOffset();
  return jammed({ fromS: startS, offsetS: (localS % 86_400) - startS }, rate);
}

/**
 * The moment and the timecode of each frame, from frame 0 at or just after `startS`. Frames fall on
 * those of the timecode, so where that jumps, one frame is up to half a frame longer or shorter.
 */
export class Timeline {
  private readonly stretches: Stretch[] = [];

  /** `spans` are in order. The first also holds before its start, and the last for ever. */
  constructor(
    readonly rate: FrameRate,
    spans: readonly TimecodeSpan[],
    startS: number,
  ) {
    const { fps } = rate;
    const begun = spans.findLastIndex(({ fromS }) => fromS <= startS);
    for (const { fromS, offsetS } of spans.slice(Math.max(0, begun))) {
      const last = this.stretches.at(-1);
      const frames = last ? Math.max(1, Math.round((fromS - last.timeS) * fps)) : 0;
      const count = last
        ? Math.round((last.timeS + offsetS) * fps + frames)
        : Math.ceil((startS + offsetS) * fps - 1e-4);
      this.stretches.push({
        frame: (last?.frame ?? 0) + frames,
        timeS: count / fps - offsetS,
        count,
      });
    }
  }

  timeOf(frame: number): number {
    const stretch = this.stretchWhere((one) => one.frame <= frame);
    return stretch.timeS + (frame - stretch.frame) / this.rate.fps;
  }

  label(frame: number): string {
    const stretch = this.stretchWhere((one) => one.frame <= frame);
    return this.rate.label(stretch.count + frame - stretch.frame);
  }

  /** The first frame that is not before this moment. */
  frameAt(timeS: number): number {
    const stretch = this.stretchWhere((one) => one.timeS <= timeS);
    let frame = Math.max(
      0,
      stretch.frame + Math.floor((timeS - stretch.timeS) * this.rate.fps) - 1,
    );
    while (this.timeOf(frame) < timeS - 1e-6) frame++;
    return frame;
  }

  /** The first frame from `first` to `last` that is `count` frames after midnight. */
  find(count: number, first: number, last: number): number | undefined {
    const day = this.rate.framesPerDay;
    for (const [index, stretch] of this.stretches.entries()) {
      const from = Math.max(first, stretch.frame);
      const to = Math.min(last, (this.stretches.at(index + 1)?.frame ?? Infinity) - 1);
      const ahead = count - (stretch.count + from - stretch.frame);
      const frame = from + (((ahead % day) + day) % day);
      if (frame <= to) return frame;
    }
    return undefined;
  }

  /** The last for which `hasBegun` holds, or else the first. */
  private stretchWhere(hasBegun: (stretch: Stretch) => boolean): Stretch {
    let [low, high] = [0, this.stretches.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (hasBegun(this.stretches[middle])) low = middle;
      else high = middle - 1;
    }
    return this.stretches[low];
  }
}
