/**
 * Whether a set of pairs admits only one shape. That holds for almost all layouts or almost none,
 * so it is tested on a random one: a random stress in equilibrium must have a stress matrix of
 * rank n - d - 1 (Connelly; Gortler, Healy and Thurston).
 */
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { Random } from '../../base/random.js';
import { Cholesky } from '../cholesky.js';

type Pair = readonly [a: number, b: number];

const ZERO_EIGENVALUE = 1e-7;

/** Random forces along the pairs, less whatever part of them would move a node. */
function equilibriumStress(count: number, pairs: readonly Pair[], dimensions: number): number[] {
  const random = new Random(1);
  const size = count * dimensions;
  const coordinates = Array.from({ length: size }, () => random.gaussian());
  const rows = pairs.map(([a, b]) =>
    Array.from({ length: dimensions }, (_, axis) => {
      const [from, to] = [a * dimensions + axis, b * dimensions + axis];
      const slope = coordinates[from] - coordinates[to];
      return [
        { column: from, slope },
        { column: to, slope: -slope },
      ];
    }).flat(),
  );
  const normal = new Float64Array(size * size);
  for (let i = 0; i < size; i++) normal[i * size + i] = 1e-8;
  for (const row of rows) {
    for (const i of row)
      for (const j of row) normal[i.column * size + j.column] += i.slope * j.slope;
  }
  const factor = Cholesky.of(normal, size) as Cholesky;
  let stress = pairs.map(() => random.gaussian());
  // The small diagonal leaves a little behind in each pass.
  for (let pass = 0; pass < 3; pass++) {
    const forces = new Float64Array(size);
    rows.forEach((row, pair) => row.forEach((i) => (forces[i.column] += i.slope * stress[pair])));
    const motion = factor.solve(forces);
    stress = rows.map((row, pair) =>
      row.reduce((rest, i) => rest - i.slope * motion[i.column], stress[pair]),
    );
  }
  return stress;
}

/** `pairs` has each pair once. */
export function hasOneShape(count: number, pairs: readonly Pair[], dimensions: number): boolean {
  if (pairs.length === (count * (count - 1)) / 2) return true;
  if (count <= dimensions + 1) return false;
  const matrix = Matrix.zeros(count, count);
  equilibriumStress(count, pairs, dimensions).forEach((stress, pair) => {
    const [a, b] = pairs[pair];
    matrix.set(a, b, -stress).set(b, a, -stress);
    matrix.set(a, a, matrix.get(a, a) + stress).set(b, b, matrix.get(b, b) + stress);
  });
  const { realEigenvalues } = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
  const rank = realEigenvalues.filter((value) => Math.abs(value) > ZERO_EIGENVALUE).length;
  return rank >= count - dimensions - 1;
}
