import { add, distance, type Vec3 } from '../base/geometry.js';

type Waypoint = readonly [timeS: number, x: number, y: number, z: number];

/** A walker has turned into a new leg after this much of it. */
const TURNING_M = 0.4;

export interface Pose {
  readonly position: Float64Array;
  /** The length of the way so far, jumps included. */
  travelledM: number;
  /** Where it faces, counter-clockwise from +x: along its way, and as it last did when it stands. */
  headingRad: number;
}

/** From one waypoint to the next. */
interface Leg {
  startM: number;
  lengthM: number;
  startRad: number;
  turnRad: number;
}

/** Holds from its time on: an offset from the path, or a place that replaces it. */
interface Change {
  fromS: number;
  vector: Vec3;
  onPath: boolean;
  /** Added to the way along the path or, off the path, the whole way. */
  travelledM: number;
}

const placeOf = ([, x, y, z]: Waypoint): Vec3 => [x, y, z];

/** The last leg leads back to the start. Only a loop takes it, in no time. */
function legsOf(path: readonly Waypoint[], loop: boolean): Leg[] {
  const steps = path.map((from, i) => {
    const to = path[i + 1] ?? (loop ? path[0] : from);
    const isWalked = to[0] > from[0] && (to[1] !== from[1] || to[2] !== from[2]);
    const headingRad = isWalked ? Math.atan2(to[2] - from[2], to[1] - from[1]) : undefined;
    return { lengthM: distance(placeOf(from), placeOf(to)), headingRad };
  });
  const headingsRad = steps.flatMap(({ headingRad }) => headingRad ?? []);
  let facingRad = headingsRad.at(loop ? -1 : 0) ?? 0;
  let travelledM = 0;
  return steps.map(({ lengthM, headingRad = facingRad }) => {
    const turnRad = Math.atan2(Math.sin(headingRad - facingRad), Math.cos(headingRad - facingRad));
    const leg = { startM: travelledM, lengthM, startRad: facingRad, turnRad };
    facingRad = headingRad;
    travelledM += lengthM;
    return leg;
  });
}

/** Where a node really is: straight lines between waypoints, and later moves and bumps. */
export class Trajectory {
  private readonly changes: Change[] = [];
  private readonly legs: readonly Leg[];
  private readonly pose: Pose = { position: new Float64Array(3), travelledM: 0, headingRad: 0 };
  /** The pose is that of this time. */
  private poseS = NaN;
  private isStill = false;
  private leg = 0;

  constructor(
    private readonly path: readonly Waypoint[],
    private readonly loop = false,
  ) {
    this.legs = legsOf(path, loop);
    this.poseAt(0);
    this.isStill = path.length === 1;
  }

  static fixed(position: Vec3): Trajectory {
    return new Trajectory([[0, ...position]]);
  }

  moveTo(position: Vec3, fromS: number): void {
    const travelledM = this.poseAt(fromS).travelledM + distance(this.at(fromS), position);
    this.change({ fromS, vector: position, onPath: false, travelledM });
  }

  bump(by: Vec3, fromS: number): void {
    const last = this.changes.at(-1);
    this.change({
      fromS,
      vector: last ? add(last.vector, by) : by,
      onPath: last?.onPath ?? true,
      travelledM: (last?.travelledM ?? 0) + Math.hypot(...by),
    });
  }

  at(timeS: number): Vec3 {
    const { position } = this.poseAt(timeS);
    return [position[0], position[1], position[2]];
  }

  /** The result is valid until the next call. */
  poseAt(timeS: number): Readonly<Pose> {
    const pose = this.pose;
    if (this.isStill || timeS === this.poseS) return pose;
    this.poseS = timeS;
    let index = this.changes.length - 1;
    while (index >= 0 && this.changes[index].fromS > timeS) index--;
    if (index < 0) return this.followPath(timeS);
    const { fromS, vector, onPath, travelledM } = this.changes[index];
    this.followPath(onPath ? timeS : fromS);
    for (let axis = 0; axis < 3; axis++)
      pose.position[axis] = vector[axis] + (onPath ? pose.position[axis] : 0);
    pose.travelledM = travelledM + (onPath ? pose.travelledM : 0);
    return pose;
  }

  private change(change: Change): void {
    this.changes.push(change);
    this.isStill = false;
    this.poseS = NaN;
  }

  private followPath(timeS: number): Pose {
    const { path, legs, pose } = this;
    const last = path.length - 1;
    const pathS = this.loop && path[last][0] > 0 ? timeS % path[last][0] : timeS;
    while (this.leg > 0 && path[this.leg][0] > pathS) this.leg--;
    while (this.leg < last && path[this.leg + 1][0] <= pathS) this.leg++;
    const from = path[this.leg];
    const to = path[Math.min(this.leg + 1, last)];
    const share = to[0] > from[0] ? Math.max(0, (pathS - from[0]) / (to[0] - from[0])) : 0;
    for (let axis = 1; axis <= 3; axis++)
      pose.position[axis - 1] = from[axis] + (to[axis] - from[axis]) * share;

    const { startM, lengthM, startRad, turnRad } = legs[this.leg];
    const laps = pathS === timeS ? 0 : Math.round((timeS - pathS) / path[last][0]);
    pose.travelledM = laps * (legs[last].startM + legs[last].lengthM) + startM + share * lengthM;
    pose.headingRad = startRad + turnRad * Math.min(1, share * Math.max(1, lengthM / TURNING_M));
    return pose;
  }
}
