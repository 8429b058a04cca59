/** Who hears whom, and over how many hops the master's time reaches each anchor. */
import { distance, type Vec3 } from '../../base/geometry.js';
import { obstructionBetween, type Wall } from '../channel/walls.js';

/**
 * Frames begin to be lost at 50 m, where the usual reach of 30 m is set by their stamps. Walls may
 * use that margin up.
 */
const FADING_PER_REACH = 50 / 30;

export interface Surroundings {
  readonly reachM: number;
  readonly walls: readonly Wall[];
}

export interface Link {
  readonly distanceM: number;
  /** What the walls on the way add. */
  readonly delayM: number;
}

/** Undefined if the two do not hear each other. */
export function linkBetween(a: Vec3, b: Vec3, { reachM, walls }: Surroundings): Link | undefined {
  const distanceM = distance(a, b);
  if (distanceM > reachM) return undefined;
  const { lossDb, delayM } = obstructionBetween(walls, a, b);
  const isHeard = distanceM * 10 ** (lossDb / 20) <= reachM * FADING_PER_REACH;
  return isHeard ? { distanceM, delayM } : undefined;
}

/** For each node, the indices of those that it hears. */
export function neighboursOf(nodesM: readonly Vec3[], surroundings: Surroundings): number[][] {
  return nodesM.map((one, index) =>
    [...nodesM.keys()].filter(
      (other) => other !== index && linkBetween(one, nodesM[other], surroundings),
    ),
  );
}

/** The fewest hops from `root` to each node, and Infinity where there is no way without `dead`. */
export function hopsFrom(neighbours: readonly number[][], root: number, dead = -1): number[] {
  const hops = neighbours.map(() => Infinity);
  hops[root] = 0;
  const reached = [root];
  for (const node of reached) {
    for (const next of neighbours[node]) {
      if (next === dead || hops[next] !== Infinity) continue;
      hops[next] = hops[node] + 1;
      reached.push(next);
    }
  }
  return hops;
}

/** The node that reaches the most others, and of those the one that needs the fewest hops. */
export function bestRoot(neighbours: readonly number[][], dead = -1): number {
  const costs = neighbours.map((_, root) => {
    if (root === dead) return Infinity;
    const reached = hopsFrom(neighbours, root, dead).filter(Number.isFinite);
    return Math.max(...reached) - reached.length * neighbours.length;
  });
  return costs.indexOf(Math.min(...costs));
}
