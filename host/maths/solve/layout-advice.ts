/** What the user must tell the solver, because the anchors' layout cannot. */
import { add, distance, scale, subtract, type Vec3 } from '../../base/geometry.js';
import { Cholesky } from '../cholesky.js';
import { shapeOf, type Shape } from '../survey/shape.js';
import type { SideName, SolveOptions } from './options.js';

/** Spells a setting as its user would type it, such as `--side below`. */
export type Spelling = (setting: 'side' | 'height', value: string) => string;

/** With anchors this close to a plane or line (RMS), a room's errors outweigh the sides' difference. */
const THIN_M = 0.25;
/** The solver heeds a side that is within 60 degrees of the way to the mirror image. */
const MIN_COSINE = 0.5;
/** Tags are tried this far from the plane, and a room's errors may grow by this factor. */
const TRIAL_M = 2;
const MAX_DILUTION = 8;
const SIDES_BY_AXIS: readonly (readonly SideName[])[] = [
  ['-x', '+x'],
  ['-y', '+y'],
  ['below', 'above'],
];

/** The error of a fix at one place, for an error of 1 in each arrival. */
function dilutionAt(tagM: Vec3, anchorsM: readonly Vec3[]): number {
  const normal = new Float64Array(16);
  for (const anchorM of anchorsM) {
    const slopes = [...scale(subtract(tagM, anchorM), 1 / distance(tagM, anchorM)), 1];
    slopes.forEach((one, i) => slopes.forEach((other, j) => (normal[4 * i + j] += one * other)));
  }
  const inverse = Cholesky.of(normal, 4)?.inverse();
  return inverse ? Math.sqrt(inverse[0][0] + inverse[1][1] + inverse[2][2]) : Infinity;
}

/** The median over places that face the plane. */
function dilutionAcross(anchorsM: readonly Vec3[], { centreM, axes, spreadsM }: Shape): number {
  const steps = [-0.9, -0.3, 0.3, 0.9];
  const dilutions = steps.flatMap((along) =>
    steps.map((aside) => {
      const onPlaneM = add(
        scale(axes[0], along * spreadsM[0]),
        scale(axes[1], aside * spreadsM[1]),
      );
      const tagM = add(add(centreM, onPlaneM), scale(axes[2], TRIAL_M));
      return dilutionAt(tagM, anchorsM);
    }),
  );
  return dilutions.sort((a, b) => a - b)[dilutions.length >> 1];
}

/** Whole sentences with the cause and the remedy, or nothing if tags can be tracked as it is. */
export function layoutAdvice(
  anchorsM: readonly Vec3[],
  { side = 'any', heightM }: Pick<SolveOptions, 'side' | 'heightM'>,
  spell: Spelling,
): string | undefined {
  const isLevel = heightM !== undefined;
  if (anchorsM.length < (isLevel ? 3 : 4)) return undefined;
  const shape = shapeOf(isLevel ? anchorsM.map(([x, y]) => [x, y, 0]) : anchorsM);
  const thinnest = isLevel ? 1 : 2;
  if (shape.spreadsM[thinnest] >= THIN_M) return undefined;

  const height = spell('height', 'METRES');
  if (shape.spreadsM[thinnest - 1] < THIN_M && (isLevel || Math.abs(shape.axes[0][2]) > 0.9)) {
    return 'Seen from above, the anchors are all in one place, so they cannot locate a tag. Spread them around the tags.';
  }
  const isLine = !isLevel && shape.spreadsM[1] < THIN_M;
  const [lengthX, lengthY] = shape.axes[0];
  const across = (isLine || isLevel ? [lengthY, lengthX, 0] : shape.axes[2]).map(Math.abs);
  const axis = across.indexOf(Math.max(...across));
  const sides = SIDES_BY_AXIS[axis].map((name) => spell('side', name)).join(' or ');
  if (isLine) {
    return `The anchors are in one line, so a tag could be anywhere on a circle around it. Give both the tags' height, with ${height}, and their side, with ${sides}, or move some anchors off the line.`;
  }
  if (!(across[SIDES_BY_AXIS.findIndex((names) => names.includes(side))] > MIN_COSINE)) {
    const shapeName = isLevel
      ? 'Seen from above, the anchors are in one line'
      : 'The anchors are in one plane';
    const other = axis === 2 ? `, or give their height with ${height}` : '';
    return `${shapeName}, so a tag and its mirror image look alike. Say where the tags are with ${sides}${other}.`;
  }
  if (isLevel || dilutionAcross(anchorsM, shape) <= MAX_DILUTION) return undefined;
  const remedy = axis === 2 ? `Give the tags' height with ${height}, or add` : 'Add';
  return `The anchors are in one plane and can hardly tell how far from it a tag is. ${remedy} an anchor in the middle of the plane or well off it.`;
}
