function scramble(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

/** A seeded generator (Marsaglia's xorshift128, with the output scrambled). */
export class Random {
  private readonly state = new Int32Array(4);
  private spareGaussian = NaN;

  constructor(private readonly seed: number) {
    for (let i = 0; i < 4; i++) this.state[i] = scramble(scramble(seed) + (i + 1) * 0x3779b97f);
  }

  /** An independent stream, the same whatever has been drawn from this one or from others. */
  fork(label: string): Random {
    let seed = scramble(this.seed + 1);
    for (let i = 0; i < label.length; i++) seed = scramble(seed + label.charCodeAt(i));
    return new Random(seed);
  }

  /** 32 random bits, as a signed number. */
  bits(): number {
    const state = this.state;
    const oldest = state[0] ^ (state[0] << 11);
    const newest = state[3];
    state[0] = state[1];
    state[1] = state[2];
    state[2] = newest;
    state[3] = newest ^ (newest >>> 19) ^ oldest ^ (oldest >>> 8);
    return scramble(state[3]);
  }

  /** From 0 up to, but not including, 1. */
  uniform(): number {
    return (this.bits() >>> 0) / 2 ** 32;
  }

  between(low: number, high: number): number {
    return low + (high - low) * this.uniform();
  }

  chance(probability: number): boolean {
    return probability > 0 && this.uniform() < probability;
  }

  exponential(mean: number): number {
    return -mean * Math.log(1 - this.uniform());
  }

  /** Mean 0, standard deviation 1, by the polar method. */
  gaussian(): number {
    const spare = this.spareGaussian;
    if (!Number.isNaN(spare)) {
      this.spareGaussian = NaN;
      return spare;
    }
    for (;;) {
      const x = this.bits() / 2 ** 31;
      const y = this.bits() / 2 ** 31;
      const square = x * x + y * y;
      if (square >= 1 || square === 0) continue;
      const factor = Math.sqrt((-2 * Math.log(square)) / square);
      this.spareGaussian = y * factor;
      return x * factor;
    }
  }
}
