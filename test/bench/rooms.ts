/** The networks that the benchmark, the soak and the emulator's tests measure. */
import { STUDIO } from '../support/rig.js';

/** Half-way along each wall, low and high. */
const WALL_ANCHORS = [
  [4, 0],
  [8, 3],
  [4, 6],
  [0, 3],
].flatMap(([x, y]) => [0.3, 3].map((z) => ({ position: [x, y, z] as [number, number, number] })));

export interface Room {
  anchors: number;
  rateHz: number;
  /** Tags that send their fixes to the master. With none, one tag only listens. */
  reporters?: number;
}

/** The 8 x 6 x 3 m studio with up to 16 anchors, and tags that walk at 1.5 m/s. */
export function studio({ anchors, rateHz, reporters = 0 }: Room): typeof STUDIO {
  const [walker] = STUDIO.tags;
  const tags = Array.from({ length: Math.max(1, reporters) }, (_, index) => ({
    ...walker,
    path: walker.path.map(([t, x, y, z]): [number, number, number, number] => [
      t,
      x,
      y,
      z - 0.05 * index,
    ]),
    reports: reporters > 0,
  }));
  return {
    ...STUDIO,
    rateHz,
    anchors: [...STUDIO.anchors, ...WALL_ANCHORS].slice(0, anchors),
    tags,
  };
}

/** One board of each role. The first anchor lends its slot to joins, so the second stands for all. */
export const ROLE_NODES = { master: 'master', anchor: 'anchor:1', tag: 'tag:0' };
