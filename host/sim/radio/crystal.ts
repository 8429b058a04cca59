import type { Random } from '../../base/random.js';
import { nearestTicks, Physics, wrapTicks } from './physics.js';

const { TICKS_PER_S } = Physics;

/** The frequency is constant for this long. */
const STEP_S = 0.004;
/** Random walk of the frequency, fitted to recordings of Bitcraze anchors. */
const WANDER_PPM_PER_ROOT_S = 0.008;
const WANDER_MEMORY_S = 600;
const THERMAL_LAG_S = 60;
/** Until the PLL is in use, the counter steps at 19.2 MHz and not at 124.8. */
const CRYSTAL_CLOCK_SHARE = 19.2 / 124.8;
const KEPT_SEGMENTS = 8;

export interface CrystalTraits {
  /** When cold, at `nominalTrim`. */
  offsetPpm: number;
  nominalTrim: number;
  /** Per code, in the middle of the range. */
  trimStepPpm: number;
  /** Multiplies the recorded wander. */
  wander: number;
}

/** A higher code slows the clock, less and less (UM figure 29). */
function trimPpm(code: number, stepPpm: number): number {
  const x = code - 17;
  return -stepPpm * x * (1 - 0.008 * x);
}

/**
 * The 40-bit counter against true time, as straight segments that are made when first needed.
 * Each starts from a phase below 2^40 and is read with a short time difference, so precision does
 * not depend on how long the run has lasted.
 */
export class Crystal {
  /** Where heat is taking the frequency. It follows with a lag. */
  thermalTargetPpm = 0;
  private thermalPpm = 0;
  private wanderPpm = 0;
  private trim: number;
  private onPll = true;
  private nextStepS = STEP_S;
  private newest = 0;
  private readonly fromS = new Float64Array(KEPT_SEGMENTS);
  private readonly fromTicks = new Float64Array(KEPT_SEGMENTS);
  private readonly ticksPerS = new Float64Array(KEPT_SEGMENTS);

  constructor(
    private readonly traits: CrystalTraits,
    private readonly random: Random,
  ) {
    this.trim = traits.nominalTrim;
    this.ticksPerS.fill(this.rate());
  }

  /** How fast it ran at the latest moment asked about. */
  get ppm(): number {
    const { offsetPpm, nominalTrim, trimStepPpm } = this.traits;
    const trimmed = trimPpm(this.trim, trimStepPpm) - trimPpm(nominalTrim, trimStepPpm);
    return offsetPpm + trimmed + this.thermalPpm + this.wanderPpm;
  }

  /** With a fraction, and not wrapped: it may be a little outside 0 to 2^40. */
  ticksAt(timeS: number): number {
    this.advance(timeS);
    let index = this.newest;
    for (let back = 1; back < KEPT_SEGMENTS && timeS < this.fromS[index]; back++) {
      index = (index + KEPT_SEGMENTS - 1) % KEPT_SEGMENTS;
    }
    return this.fromTicks[index] + (timeS - this.fromS[index]) * this.ticksPerS[index];
  }

  /** True seconds for so many ticks, at the present rate. */
  secondsFor(ticks: number): number {
    return ticks / this.ticksPerS[this.newest];
  }

  /** How long after `nearS` the counter shows `ticks`; negative if it did before. */
  secondsUntil(ticks: number, nearS: number): number {
    return this.secondsFor(nearestTicks(ticks - this.ticksAt(nearS)));
  }

  setTrim(code: number, atS: number): void {
    this.advance(atS);
    this.trim = code;
    this.beginSegment(atS);
  }

  usePll(onPll: boolean, atS: number): void {
    this.advance(atS);
    this.onPll = onPll;
    this.beginSegment(atS);
  }

  jump(ticks: number): void {
    for (let i = 0; i < KEPT_SEGMENTS; i++) this.fromTicks[i] += ticks;
  }

  advance(toS: number): void {
    while (toS >= this.nextStepS) {
      const kickPpm = WANDER_PPM_PER_ROOT_S * Math.sqrt(STEP_S) * this.traits.wander;
      this.wanderPpm +=
        kickPpm * this.random.gaussian() - (this.wanderPpm * STEP_S) / WANDER_MEMORY_S;
      this.thermalPpm += ((this.thermalTargetPpm - this.thermalPpm) * STEP_S) / THERMAL_LAG_S;
      this.beginSegment(this.nextStepS);
      this.nextStepS += STEP_S;
    }
  }

  private rate(): number {
    return TICKS_PER_S * (1 + this.ppm * 1e-6) * (this.onPll ? 1 : CRYSTAL_CLOCK_SHARE);
  }

  private beginSegment(atS: number): void {
    const old = this.newest;
    const startS = Math.max(atS, this.fromS[old]);
    const ticks = this.fromTicks[old] + (startS - this.fromS[old]) * this.ticksPerS[old];
    this.newest = (old + 1) % KEPT_SEGMENTS;
    this.fromS[this.newest] = startS;
    this.fromTicks[this.newest] = wrapTicks(ticks);
    this.ticksPerS[this.newest] = this.rate();
  }
}
