/** Lays a new survey over the stored positions, so that a crew keeps its axes. */
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { add, distance, scale, subtract, type Vec3 } from '../../base/geometry.js';
import { isFlat, isLine, shapeOf } from '../../maths/survey/shape.js';

/** Nodes whose distances to each other have changed by less have stayed where they were. */
const UNMOVED_M = 0.3;
/** Moved nodes only choose between mirror images that the others leave open. */
const MOVED_WEIGHT = 1e-3;

export interface Pairing {
  from: Vec3;
  to: Vec3;
}

export interface Alignment {
  place(point: Vec3): Vec3;
  /** Standard deviations along the new axes. */
  turn(sigmaM: Vec3): Vec3;
  /** Whether the unmoved nodes rule out the mirror image. */
  fixesMirror: boolean;
}

function unmoved(pairs: readonly Pairing[]): Pairing[] {
  const conflicts = pairs.map(
    (a) =>
      pairs.filter((b) => Math.abs(distance(a.from, b.from) - distance(a.to, b.to)) > UNMOVED_M)
        .length,
  );
  const most = Math.max(0, ...conflicts);
  return most === 0 ? [...pairs] : unmoved(pairs.toSpliced(conflicts.indexOf(most), 1));
}

/**
 * The least-squares turn or reflection and shift (Kabsch). With `keepsHeights` it leaves z alone.
 * Undefined unless most nodes are still where they were, as at another site.
 */
export function alignment(pairs: readonly Pairing[], keepsHeights: boolean): Alignment | undefined {
  const steady = unmoved(pairs);
  if (steady.length < 3 || 2 * steady.length <= pairs.length) return undefined;
  const [from, to] = (['from', 'to'] as const).map((end) => shapeOf(steady.map((p) => p[end])));
  if (isLine(to)) return undefined;
  const size = keepsHeights ? 2 : 3;
  const arms = (end: 'from' | 'to', centreM: Vec3): Matrix =>
    new Matrix(
      pairs.map((pair) => {
        const weight = steady.includes(pair) ? 1 : Math.sqrt(MOVED_WEIGHT);
        return scale(subtract(pair[end], centreM), weight).slice(0, size);
      }),
    );
  const svd = new SingularValueDecomposition(
    arms('to', to.centreM).transpose().mmul(arms('from', from.centreM)),
  );
  const rotation = Matrix.eye(3).setSubMatrix(
    svd.leftSingularVectors.mmul(svd.rightSingularVectors.transpose()),
    0,
    0,
  );
  const times = (matrix: Matrix, vector: readonly number[]): Vec3 => {
    const [x, y, z] = matrix.mmul(Matrix.columnVector([...vector])).getColumn(0);
    return [x, y, z];
  };
  return {
    place(point) {
      const [x, y, z] = add(times(rotation, subtract(point, from.centreM)), to.centreM);
      return [x, y, keepsHeights ? point[2] : z];
    },
    turn(sigmaM) {
      const squares = sigmaM.map((sigma) => sigma ** 2);
      const [x, y, z] = times(Matrix.mul(rotation, rotation), squares).map(Math.sqrt);
      return [x, y, z];
    },
    fixesMirror: keepsHeights || !isFlat(to),
  };
}
