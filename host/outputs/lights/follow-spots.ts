// What the page sees of an output's fixtures, and how it calibrates them.
import type { Vec3 } from '../../base/geometry.js';

export type FixtureState =
  | 'following'
  | 'holding' // its performer is lost, or has not been heard yet
  | 'desk' // the desk has faded to its own aim
  | 'by-hand' // jogged, and not released yet
  | 'unplaced' // neither calibrated nor given a position
  | 'out-of-reach'; // the performer is beyond an end stop

export interface FixtureSighting {
  point: Vec3;
  panDeg: number;
  tiltDeg: number;
  /** How far the fitted pose misses the point, once there is one. */
  missDeg?: number;
}

export interface FixtureView {
  name: string;
  state: FixtureState;
  performer?: string;
  /** As last sent. */
  panDeg: number;
  tiltDeg: number;
  panRangeDeg: readonly [min: number, max: number];
  tiltRangeDeg: readonly [min: number, max: number];
  position?: Vec3;
  /** From the fixture to its performer, or else to the floor. */
  beam?: { from: Vec3; to: Vec3 };
  sightings: FixtureSighting[];
  calibrated: boolean;
}

/** Every method throws a `UwbError` for a name that is not among `fixtures()`. */
export interface FollowSpots {
  fixtures(): FixtureView[];
  /** Takes the beam by hand and turns it to these angles, or as near as the end stops allow. */
  jog(name: string, angles: { panDeg: number; tiltDeg: number }): void;
  release(name: string): void;
  /**
   * Stores that the beam is on this point now, and the pose once the points determine it. Returns
   * a sentence for the user. Throws, and stores nothing, if the point does not fit the others.
   * `sigmaM` is how well the point is known, if it comes from a tag.
   */
  sight(name: string, point: Vec3, sigmaM?: number): string;
  /** Drops one sighting, or all of them. */
  forget(name: string, index?: number): string;
}
