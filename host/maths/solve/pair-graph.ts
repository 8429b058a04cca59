/** Turns differences between pairs of anchors back into arrivals. */
import type { Vec3 } from '../../base/geometry.js';
import type { Arrival } from './native-solver.js';

export interface Pair {
  timeS: number;
  /** Places in the list of anchors. */
  a: number;
  b: number;
  /** The distance to `b` less the distance to `a`. */
  tdoaM: number;
}

interface Node extends Arrival {
  links: { other: Node; fromOtherM: number }[];
  group?: Node[];
}

/** Enough for a ring of 16 anchors to share out its closing error. */
const SWEEPS = 20;

function groupFrom(first: Node): Node[] {
  const group = (first.group = [first]);
  for (const node of group) {
    for (const { other, fromOtherM } of node.links) {
      if (other.group) continue;
      other.group = group;
      other.rangeM = node.rangeM - fromOtherM;
      group.push(other);
    }
  }
  return group;
}

/** Least squares over the loops of a group, by Gauss-Seidel. */
function relax(group: readonly Node[]): void {
  const ends = group.reduce((sum, node) => sum + node.links.length, 0);
  if (ends / 2 < group.length) return;
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const node of group) {
      let sumM = 0;
      for (const { other, fromOtherM } of node.links) sumM += other.rangeM + fromOtherM;
      node.rangeM = sumM / node.links.length;
    }
  }
}

/**
 * The arrivals of each group of anchors that the pairs connect, the largest group first.
 *
 * In real recordings an error belongs to an anchor, and shows in every pair that names it. As
 * independent measurements the pairs would count it twice, and could not tell who is late.
 */
export function arrivalGroups(pairs: readonly Pair[], anchorsM: readonly Vec3[]): Arrival[][] {
  const nodes = new Map<number, Node>();
  const nodeOf = (id: number): Node => {
    const node = nodes.get(id) ?? { id, anchorM: anchorsM[id], rangeM: 0, timeS: 0, links: [] };
    nodes.set(id, node);
    return node;
  };
  const link = (node: Node, other: Node, fromOtherM: number, timeS: number): void => {
    node.timeS += (timeS - node.timeS) / node.links.push({ other, fromOtherM });
  };
  for (const { a, b, tdoaM, timeS } of pairs) {
    const [nodeA, nodeB] = [nodeOf(a), nodeOf(b)];
    link(nodeA, nodeB, -tdoaM, timeS);
    link(nodeB, nodeA, tdoaM, timeS);
  }
  const groups: Node[][] = [];
  for (const node of nodes.values()) if (!node.group) groups.push(groupFrom(node));
  for (const group of groups) {
    relax(group);
    group.sort((one, other) => one.id - other.id); // `paper` takes the first as its reference
  }
  return groups.sort((one, other) => other.length - one.length);
}
