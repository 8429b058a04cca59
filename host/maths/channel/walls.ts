/** Walls from floor to ceiling, and what they do to a path that crosses them. */

export type FloorPoint = readonly [x: number, y: number];

export interface Obstruction {
  readonly lossDb: number;
  /** How much longer the path reads. */
  readonly delayM: number;
}

export interface Wall extends Obstruction {
  readonly from: FloorPoint;
  readonly to: FloorPoint;
}

/**
 * Head on at 6.5 GHz, computed from the constants of ITU-R P.2040: two plasterboards, 4 cm of wood,
 * 1 cm of glass, 12 cm of brick and 20 cm of concrete. The loss of low-emissivity glass is from
 * arXiv:2405.01362.
 */
export const MATERIALS = {
  plasterboard: { lossDb: 2, delayM: 0.02 },
  wood: { lossDb: 2, delayM: 0.02 },
  glass: { lossDb: 2, delayM: 0.02 },
  'coated-glass': { lossDb: 34, delayM: 0.02 },
  brick: { lossDb: 5, delayM: 0.11 },
  concrete: { lossDb: 23, delayM: 0.26 },
} as const satisfies Record<string, Obstruction>;

export type Material = keyof typeof MATERIALS;

type Point = ArrayLike<number>;

/** Positive if `point` is left of the line from `from` to `to`, seen from above. */
function side(from: Point, to: Point, point: Point): number {
  return (to[0] - from[0]) * (point[1] - from[1]) - (to[1] - from[1]) * (point[0] - from[0]);
}

/**
 * A node that stands in a wall's plane is on both sides of it. An end of a wall that lies exactly on
 * the path counts as right of it, so a path through the joint of two walls crosses one.
 */
function crosses({ from, to }: Wall, a: Point, b: Point): boolean {
  if (side(from, to, a) * side(from, to, b) >= 0) return false;
  return side(a, b, from) > 0 !== side(a, b, to) > 0;
}

/** The sum over the walls between two points. It is the same both ways. */
export function obstructionBetween(walls: readonly Wall[], a: Point, b: Point): Obstruction {
  const isReversed = a[0] > b[0] || (a[0] === b[0] && a[1] > b[1]);
  const first = isReversed ? b : a;
  const second = isReversed ? a : b;
  let lossDb = 0;
  let delayM = 0;
  for (const wall of walls) {
    if (!crosses(wall, first, second)) continue;
    lossDb += wall.lossDb;
    delayM += wall.delayM;
  }
  return { lossDb, delayM };
}
