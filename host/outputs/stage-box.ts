// The box that turns metres into the shares which sound renderers take.
import { z } from 'zod';
import type { AnchorInfo } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import { pointSchema } from './settings.js';

/** Anchors that stand in one row would otherwise turn centimetres into the whole range. */
const MIN_HALF_WIDTH_M = 1;
const MIN_HEIGHT_M = 2;

/** Two opposite corners. */
export type Box = readonly [low: Vec3, high: Vec3];

export const boxSchema: z.ZodType<Box> = z
  .tuple([pointSchema, pointSchema])
  .refine(
    ([low, high]) => low.every((value, axis) => value < high[axis]),
    'Write the low corner and then the high one, such as [[0, 0, 0], [8, 6, 3]].',
  );

/** As wide and deep as the anchors stand, and from the floor to the highest of them. */
export function stageAround(anchors: readonly AnchorInfo[]): Box | undefined {
  const points = anchors.flatMap(({ position }) => (position ? [position] : []));
  if (points.length === 0) return undefined;
  const [[x0, x1], [y0, y1]] = [0, 1].map((axis) => {
    const values = points.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const half = Math.max((high - low) / 2, MIN_HALF_WIDTH_M);
    return [(low + high) / 2 - half, (low + high) / 2 + half];
  });
  const heights = points.map(([, , z]) => z);
  const floor = Math.min(0, ...heights);
  return [
    [x0, y0, floor],
    [x1, y1, Math.max(floor + MIN_HEIGHT_M, ...heights)],
  ];
}

/** From 0 at the low side to 1 at the high side, and no further. */
export function shareOf([low, high]: Box, position: Vec3, axis: number): number {
  return Math.min(1, Math.max(0, (position[axis] - low[axis]) / (high[axis] - low[axis])));
}
