/** A layout's mirror images, which fit the same ranges. */
import { UwbError } from '../../base/errors.js';
import { add, cross, dot, norm, scale, subtract, type Vec3 } from '../../base/geometry.js';
import { isLine, shapeOf } from './shape.js';
import type { Flip, Pivots, Survey } from './types.js';

export const FLIPS: readonly Flip[] = ['top-bottom', 'left-right'];

const UP: Vec3 = [0, 0, 1];
/** Points that are further than this from a mirror cannot stay where they are. */
const OFF_MIRROR_M = 0.15;

/** The mirror through `pivots` that is as near to level, or for left-right as upright, as can be. */
function mirrorThrough(pivots: readonly Vec3[], flip: Flip): { centreM: Vec3; normal: Vec3 } {
  const shape = shapeOf(flip === 'top-bottom' ? pivots : pivots.map(([x, y]): Vec3 => [x, y, 0]));
  const { centreM, axes, spreadsM } = shape;
  const along: Vec3 = spreadsM[0] < OFF_MIRROR_M ? [1, 0, 0] : axes[0];
  const side = cross(UP, along);
  if (flip === 'left-right') return { centreM, normal: side };
  return { centreM, normal: isLine(shape) ? cross(along, side) : axes[2] };
}

export interface Mirror {
  readonly reflect: (point: Vec3) => Vec3;
  /** Those of the flipped layout. */
  readonly pivots: Pivots;
}

/**
 * With no pivots, top-bottom keeps the range of heights and left-right keeps the x axis. Throws if
 * what was given to the survey rules this image out.
 */
export function mirrorOf(points: readonly Vec3[], flip: Flip, pivots: Pivots = {}): Mirror {
  const heightsM = points.map(([, , z]) => z);
  const middle: Vec3 = [0, 0, (Math.min(...heightsM) + Math.max(...heightsM)) / 2];
  const held = pivots[flip]?.length ? pivots[flip] : [middle];
  const { centreM, normal } = mirrorThrough(held, flip);
  const unit = scale(normal, 1 / norm(normal));
  const offM = (point: Vec3): number => dot(subtract(point, centreM), unit);
  if (!held.every((point) => Math.abs(offM(point)) < OFF_MIRROR_M)) {
    const given = flip === 'top-bottom' ? 'heights' : 'positions';
    const message = `The ${given} that were given rule out the mirror image ${flip.replace('-', ' to ')}.`;
    throw new UwbError('bad-input', message, `Check those ${given}, and survey again.`);
  }
  const reflect = (point: Vec3): Vec3 => add(point, scale(unit, -2 * offM(point)));
  const turned = FLIPS.map((one) => [one, one === flip ? pivots[one] : pivots[one]?.map(reflect)]);
  return { reflect, pivots: Object.fromEntries(turned) as Pivots };
}

/** A doubt about a mirror image names the flip that settles it. */
export const isSettledBy = (
  flip: Flip,
  { kind, message }: { kind: string; message: string },
): boolean => kind === 'mirrored' && message.includes(flip);

export function flipped(result: Survey, flip: Flip): Survey {
  const { reflect, pivots } = mirrorOf(
    result.nodes.map(({ positionM }) => positionM),
    flip,
    result.pivots,
  );
  return {
    ...result,
    nodes: result.nodes.map((node) => ({ ...node, positionM: reflect(node.positionM) })),
    warnings: result.warnings.filter((warning) => !isSettledBy(flip, warning)),
    pivots,
  };
}
