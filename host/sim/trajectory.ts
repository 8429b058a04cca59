import { add, type Vec3 } from '../base/geometry.js';

type Waypoint = readonly [timeS: number, x: number, y: number, z: number];

/** Where a node really is: straight lines between waypoints, and later moves and bumps. */
export class Trajectory {
  /** Each holds from its time on: an offset from the path, or a place that replaces it. */
  private readonly changes: { fromS: number; vector: Vec3; onPath: boolean }[] = [];
  private leg = 0;

  constructor(
    private readonly path: readonly Waypoint[],
    private readonly loop = false,
  ) {}

  static fixed(position: Vec3): Trajectory {
    return new Trajectory([[0, ...position]]);
  }

  moveTo(position: Vec3, fromS: number): void {
    this.changes.push({ fromS, vector: position, onPath: false });
  }

  bump(by: Vec3, fromS: number): void {
    const last = this.changes.at(-1);
    this.changes.push({
      fromS,
      vector: last ? add(last.vector, by) : by,
      onPath: last?.onPath ?? true,
    });
  }

  at(timeS: number): Vec3 {
    const out = new Float64Array(3);
    this.locate(timeS, out);
    return [out[0], out[1], out[2]];
  }

  locate(timeS: number, out: Float64Array): void {
    this.followPath(timeS, out);
    let index = this.changes.length - 1;
    while (index >= 0 && this.changes[index].fromS > timeS) index--;
    if (index < 0) return;
    const { vector, onPath } = this.changes[index];
    for (let axis = 0; axis < 3; axis++) out[axis] = vector[axis] + (onPath ? out[axis] : 0);
  }

  private followPath(timeS: number, out: Float64Array): void {
    const path = this.path;
    const last = path.length - 1;
    const pathS = this.loop && path[last][0] > 0 ? timeS % path[last][0] : timeS;
    while (this.leg > 0 && path[this.leg][0] > pathS) this.leg--;
    while (this.leg < last && path[this.leg + 1][0] <= pathS) this.leg++;
    const from = path[this.leg];
    const to = path[Math.min(this.leg + 1, last)];
    const share = to[0] > from[0] ? Math.max(0, (pathS - from[0]) / (to[0] - from[0])) : 0;
    for (let axis = 1; axis <= 3; axis++)
      out[axis - 1] = from[axis] + (to[axis] - from[axis]) * share;
  }
}
