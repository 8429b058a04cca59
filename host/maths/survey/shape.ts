/** The broad shape of a set of points. */
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { cross, dot, scale, subtract, type Vec3 } from '../../base/geometry.js';
import { mean } from './model.js';

export interface Shape {
  readonly centreM: Vec3;
  /** Right-handed unit vectors, from the broadest direction to the thinnest. */
  readonly axes: readonly [Vec3, Vec3, Vec3];
  /** The points' standard deviation along each. */
  readonly spreadsM: Vec3;
}

export function centreOf(points: readonly Vec3[]): Vec3 {
  const [x, y, z] = [0, 1, 2].map((axis) => mean(points.map((point) => point[axis])));
  return [x, y, z];
}

export function shapeOf(points: readonly Vec3[]): Shape {
  const centreM = centreOf(points);
  const arms = new Matrix(points.map((point) => [...subtract(point, centreM)]));
  const eigen = new EigenvalueDecomposition(arms.transpose().mmul(arms), { assumeSymmetric: true });
  const axis = (rank: number): Vec3 => {
    const [x, y, z] = eigen.eigenvectorMatrix.getColumn(2 - rank);
    return [x, y, z];
  };
  const spreadM = (rank: number): number =>
    Math.sqrt(Math.max(0, eigen.realEigenvalues[2 - rank]) / points.length);
  return {
    centreM,
    axes: [axis(0), axis(1), cross(axis(0), axis(1))],
    spreadsM: [spreadM(0), spreadM(1), spreadM(2)],
  };
}

/** A point in the shape's own axes. */
export function within({ centreM, axes }: Shape, point: Vec3): Vec3 {
  const arm = subtract(point, centreM);
  return [dot(arm, axes[0]), dot(arm, axes[1]), dot(arm, axes[2])];
}

/** A point's mirror image in the shape's broadest plane. */
export function reflected(shape: Shape, point: Vec3): Vec3 {
  return subtract(point, scale(shape.axes[2], 2 * within(shape, point)[2]));
}

/** So thin that ranges barely tell one side of the plane from the other. */
export function isFlat({ spreadsM }: Shape): boolean {
  return spreadsM[2] < Math.max(0.15, 0.05 * spreadsM[1]);
}

export const isLine = ({ spreadsM }: Shape): boolean => spreadsM[1] < 0.1;
