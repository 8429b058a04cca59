// Frame rates, and the timecode labels of their frames.
import Timecode from 'smpte-timecode';
import { invalid } from '../../base/arguments.js';
import { readNumber } from '../../base/numbers.js';

/** The NTSC rates run slower than their names by this factor. */
export const PULL_DOWN = 1.001;
const PULLED_DOWN_RATES = [24, 30, 48, 60, 120];
const DROP_FRAME_RATES = [30, 60];
const MIN_FPS = 24;
const MAX_FPS = 120;
const SECONDS_PER_DAY = 86_400;

export interface Label {
  hours: number;
  minutes: number;
  seconds: number;
  frames: number;
}

export class FrameRate {
  /** Exact, so 23.976023... for film on video. */
  readonly fps: number;
  readonly framesPerDay: number;

  /** `nominal` is the number of labels in a second of timecode. */
  constructor(
    readonly nominal: number,
    readonly isPulledDown = false,
    readonly dropsFrames = false,
  ) {
    this.fps = isPulledDown ? nominal / PULL_DOWN : nominal;
    // Drop frame leaves out one label in a thousand.
    this.framesPerDay = Math.round(SECONDS_PER_DAY * nominal * (dropsFrames ? 0.999 : 1));
  }

  get canDropFrames(): boolean {
    return this.isPulledDown && DROP_FRAME_RATES.includes(this.nominal);
  }

  /** Its timecode falls behind the clock by 3.6 s an hour. */
  get isSlow(): boolean {
    return this.isPulledDown && !this.dropsFrames;
  }

  /** Of the frame that is `count` frames after midnight. It starts again each day. */
  label(count: number): string {
    const today = ((count % this.framesPerDay) + this.framesPerDay) % this.framesPerDay;
    return this.timecode(today).toString();
  }

  /** Nothing for a label that does not exist at this rate. */
  count(label: Label): number | undefined {
    try {
      return this.timecode(label).frameCount;
    } catch {
      return undefined;
    }
  }

  get text(): string {
    return `${Number(this.fps.toFixed(3))} fps${this.dropsFrames ? ' drop frame' : ''}`;
  }

  private timecode(value: number | Label): Timecode {
    const { nominal, isPulledDown, dropsFrames } = this;
    return new Timecode(value, isPulledDown ? [nominal * 1000, 1001] : [nominal, 1], dropsFrames);
  }
}

export function parseFrameRate(option: string, text: string): FrameRate {
  const fps = readNumber(text) ?? NaN;
  if (Number.isInteger(fps) && fps >= MIN_FPS && fps <= MAX_FPS) return new FrameRate(fps);
  const nominal = PULLED_DOWN_RATES.find((rate) => Math.abs(rate / PULL_DOWN - fps) < 0.005);
  if (nominal) return new FrameRate(nominal, true);
  throw invalid(
    option,
    text,
    `Give 23.976, 29.97, 47.952, 59.94, 119.88 or a whole number from ${MIN_FPS} to ${MAX_FPS}.`,
  );
}

/** HH:MM:SS:FF, with or without the frames, and with a semicolon before them for drop frame. */
export function readLabel(text: string): Label | undefined {
  const parts = /^(\d\d?):([0-5]\d):([0-5]\d)(?:[:;](\d{2,3}))?$/.exec(text);
  if (!parts) return undefined;
  const [hours, minutes, seconds, frames] = parts.slice(1).map((part) => Number(part ?? 0));
  return { hours, minutes, seconds, frames };
}
