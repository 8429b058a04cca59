import type { TagFix } from '../../base/feed.js';
import { add, scale, subtract, type Vec3 } from '../../base/geometry.js';
import { FixSmoother } from '../../maths/solve/fix-smoother.js';
import type { Timeline } from './timeline.js';

/** Silence up to this long is a few reports that got lost, and a straight line bridges it. */
const MAX_BRIDGE_S = 0.25;
/** For a tag that reports slowly, so is silence of up to this many of its periods. */
const MAX_BRIDGE_PERIODS = 2.5;
const PERIOD_SAMPLES = 5;
/** Whatever its rate, a straight line says nothing of where a tag was for this long. */
const MAX_SLOW_BRIDGE_S = 1.5;

/** Turns one tag's fixes into its positions at the frames of a timeline, as they stream by. */
export class Resampler {
  private readonly smoother: FixSmoother<TagFix> | undefined;
  private readonly intervalsS: number[] = [];
  private lastInputS = -Infinity;
  private previous: TagFix | undefined;
  private frame = 0;

  constructor(
    private readonly timeline: Timeline,
    smooth: boolean,
    private readonly onFrame: (frame: number, position: Vec3) => void,
  ) {
    if (smooth) this.smoother = new FixSmoother();
  }

  push(fix: TagFix): void {
    if (fix.timeS <= this.lastInputS) return;
    this.lastInputS = fix.timeS;
    for (const ready of this.smoother?.push(fix) ?? [fix]) this.reach(ready);
  }

  /** The tag is lost or the take is over: nothing is drawn from here to the next fix. */
  interrupt(): void {
    for (const ready of this.smoother?.flush() ?? []) this.reach(ready);
    this.previous = undefined;
  }

  private reach(fix: TagFix): void {
    const { timeline } = this;
    const from =
      this.previous && this.bridges(fix.timeS - this.previous.timeS) ? this.previous : fix;
    this.previous = fix;
    if (from === fix) this.frame = Math.max(this.frame, timeline.frameAt(fix.timeS));
    const way = subtract(fix.position, from.position);
    for (let timeS; (timeS = timeline.timeOf(this.frame)) <= fix.timeS + 1e-6; this.frame++) {
      const share = from === fix ? 0 : (timeS - from.timeS) / (fix.timeS - from.timeS);
      this.onFrame(this.frame, add(from.position, scale(way, share)));
    }
  }

  private bridges(intervalS: number): boolean {
    const { intervalsS } = this;
    if (intervalsS.push(intervalS) > PERIOD_SAMPLES) intervalsS.shift();
    if (intervalS <= MAX_BRIDGE_S) return true;
    const periodS = intervalsS.toSorted((a, b) => a - b)[(intervalsS.length - 1) >> 1];
    return intervalS <= Math.min(MAX_SLOW_BRIDGE_S, MAX_BRIDGE_PERIODS * periodS);
  }
}
