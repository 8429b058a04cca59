/**
 * Gaussian random fields whose correlation is exp(-distance / length), as sums of waves. That
 * correlation has a Cauchy spectrum. A field is a function, so it does not matter how often or in
 * what order it is read, and two firmwares meet the same room.
 */
import type { Random } from '../../base/random.js';

const TURN = 1024;
const COSINES = Float64Array.from({ length: TURN }, (_, i) => Math.cos((2 * Math.PI * i) / TURN));
const QUARTER_TURN = TURN / 4;

/** Two uncorrelated values, each of mean 0 and variance 1. */
export interface FieldValues {
  first: number;
  second: number;
}

/** In table steps per metre. A Gaussian vector over one Gaussian number is Cauchy. */
function drawWaveVector(random: Random, dimensions: number, lengthM: number): number[] {
  const factor = TURN / (2 * Math.PI * lengthM * Math.abs(random.gaussian()));
  return Array.from({ length: dimensions }, () => random.gaussian() * factor);
}

/** A field along a line. */
export class LineField implements FieldValues {
  private static readonly WAVES = 24;
  first = 0;
  second = 0;
  /** The wave number and the phase of each wave. */
  private readonly waves = new Float64Array(2 * LineField.WAVES);

  constructor(random: Random, lengthM: number) {
    for (let i = 0; i < this.waves.length; i += 2)
      this.waves.set([...drawWaveVector(random, 1, lengthM), random.uniform() * TURN], i);
  }

  /** The result is valid until the next call. */
  at(alongM: number): FieldValues {
    const waves = this.waves;
    let first = 0;
    let second = 0;
    for (let i = 0; i < waves.length; i += 2) {
      const phase = (waves[i] * alongM + waves[i + 1]) | 0;
      first += COSINES[phase & (TURN - 1)];
      second += COSINES[(phase + QUARTER_TURN) & (TURN - 1)];
    }
    const scale = Math.sqrt(2 / LineField.WAVES);
    this.first = first * scale;
    this.second = second * scale;
    return this;
  }
}

/** A field over the two ends of a link, which does not change when they swap places. */
export class LinkField implements FieldValues {
  private static readonly WAVES = 48;
  first = 0;
  second = 0;
  /** A wave vector for each end, and a phase. */
  private readonly waves = new Float64Array(7 * LinkField.WAVES);

  constructor(random: Random, lengthM: number) {
    const vector = (): number[] => drawWaveVector(random, 3, lengthM);
    for (let i = 0; i < this.waves.length; i += 7)
      this.waves.set([...vector(), ...vector(), random.uniform() * TURN], i);
  }

  /** The result is valid until the next call. */
  at(a: ArrayLike<number>, b: ArrayLike<number>): FieldValues {
    this.first = this.second = 0;
    this.addWaves(a, b);
    this.addWaves(b, a);
    return this;
  }

  private addWaves(a: ArrayLike<number>, b: ArrayLike<number>): void {
    const waves = this.waves;
    let first = 0;
    let second = 0;
    for (let i = 0; i < waves.length; i += 7) {
      const atA = waves[i] * a[0] + waves[i + 1] * a[1] + waves[i + 2] * a[2];
      const atB = waves[i + 3] * b[0] + waves[i + 4] * b[1] + waves[i + 5] * b[2];
      const phase = (atA + atB + waves[i + 6]) | 0;
      first += COSINES[phase & (TURN - 1)];
      second += COSINES[(phase + QUARTER_TURN) & (TURN - 1)];
    }
    const scale = Math.sqrt(1 / LinkField.WAVES);
    this.first += first * scale;
    this.second += second * scale;
  }
}
