/** Least squares over equations that each link a few neighbouring unknowns, in linear time. */
export class Bands {
  /** Of each row of the normal matrix, the diagonal and the entries after it. */
  private readonly bands: Float64Array;
  private readonly right: Float64Array;

  /** No equation spans more than `width` unknowns. */
  constructor(
    private readonly size: number,
    private readonly width: number,
  ) {
    this.bands = new Float64Array(width * (size + width));
    this.right = new Float64Array(size + width);
  }

  /** Adds the equation factors[0] x[at] + factors[1] x[at + 1] + ... = value. */
  add(at: number, factors: readonly number[], value: number, variance: number): void {
    const { bands, right, width } = this;
    for (let i = 0; i < factors.length; i++) {
      const weighted = factors[i] / variance;
      if (weighted === 0) continue;
      right[at + i] += weighted * value;
      for (let j = i; j < factors.length; j++) {
        bands[width * (at + i) + j - i] += weighted * factors[j];
      }
    }
  }

  /** Gaussian elimination, in place. */
  solve(): Float64Array {
    const { bands, right, size, width } = this;
    for (let row = 0, at = 0; row < size; row++, at += width) {
      for (let i = 1; i < width; i++) {
        const factor = bands[at + i] / bands[at];
        right[row + i] -= factor * right[row];
        for (let j = i; j < width; j++) bands[at + width * i + j - i] -= factor * bands[at + j];
      }
    }
    for (let row = size - 1; row >= 0; row--) {
      for (let i = 1; i < width; i++) right[row] -= bands[width * row + i] * right[row + i];
      right[row] /= bands[width * row];
    }
    return right.subarray(0, size);
  }
}
