/**
 * Solves symmetric positive definite systems on flat arrays. A survey factors a thousand matrices
 * of up to 257 rows, which is why this does not go through ml-matrix's accessors.
 */
export class Cholesky {
  private constructor(
    private readonly lower: Float64Array,
    readonly size: number,
  ) {}

  /**
   * Reads the lower triangle of a row-major matrix, and adds `ridge` to its diagonal. Undefined
   * unless that is positive definite.
   */
  static of(matrix: Float64Array, size: number, ridge = 0): Cholesky | undefined {
    const lower = matrix.slice();
    for (let i = 0; i < size; i++) lower[i * size + i] += ridge;
    for (let i = 0, rowI = 0; i < size; i++, rowI += size) {
      // Leading zeros stay zeros, and in a sparse layout they are most of a row.
      let first = 0;
      while (first < i && lower[rowI + first] === 0) first++;
      for (let j = first, rowJ = first * size; j <= i; j++, rowJ += size) {
        let sum = lower[rowI + j];
        for (let k = first; k < j; k++) sum -= lower[rowI + k] * lower[rowJ + k];
        if (j < i) lower[rowI + j] = sum / lower[rowJ + j];
        else if (sum > 0) lower[rowI + i] = Math.sqrt(sum);
        else return undefined;
      }
    }
    return new Cholesky(lower, size);
  }

  solve(rightSide: ArrayLike<number>): Float64Array {
    const { lower, size } = this;
    const x = Float64Array.from(rightSide);
    const first = Math.max(0, x.findIndex(Boolean));
    for (let i = first; i < size; i++) {
      let sum = x[i];
      for (let k = first; k < i; k++) sum -= lower[i * size + k] * x[k];
      x[i] = sum / lower[i * size + i];
    }
    for (let i = size - 1; i >= 0; i--) {
      const value = (x[i] /= lower[i * size + i]);
      for (let k = 0; k < i; k++) x[k] -= lower[i * size + k] * value;
    }
    return x;
  }

  /** The rows of the inverse. */
  inverse(): Float64Array[] {
    return Array.from({ length: this.size }, (_, row) => {
      const unit = new Float64Array(this.size);
      unit[row] = 1;
      return this.solve(unit);
    });
  }

  logDeterminant(): number {
    let sum = 0;
    for (let i = 0; i < this.size; i++) sum += 2 * Math.log(this.lower[i * this.size + i]);
    return sum;
  }
}
