/** The shadow of a person who wears a tag on the front. */
import type { Pose } from '../trajectory.js';

/** A torso 0.4 m wide, 0.15 m behind the tag, hides 53 degrees to each side of straight back. */
const FULL_SHADOW_RAD = (25 * Math.PI) / 180;
const NO_SHADOW_RAD = (65 * Math.PI) / 180;
const NO_SHADOW_COSINE = Math.cos(NO_SHADOW_RAD);

export const Body = {
  /** Diffraction alone would lose 19 dB. Reflections bring some of that back. */
  LOSS_DB: 10,
  /** The way round the torso. */
  DELAY_M: 0.1,
  /** In a room a reflection may take over: log-normal, and beyond 0.4 m in 5 % of places. */
  REFLECTION_MEDIAN_M: 0.07,
  REFLECTION_LOG_SIGMA: 1.1,
} as const;

/** 0 where the wearer's tag sees the other end, and 1 where that is straight behind. */
export function shadowDepth(wearer: Pose, other: Pose, distanceM: number): number {
  const aheadM =
    (other.position[0] - wearer.position[0]) * Math.cos(wearer.headingRad) +
    (other.position[1] - wearer.position[1]) * Math.sin(wearer.headingRad);
  if (-aheadM <= NO_SHADOW_COSINE * distanceM) return 0;
  const offBackRad = Math.acos(Math.min(1, -aheadM / distanceM));
  return Math.min(1, (NO_SHADOW_RAD - offBackRad) / (NO_SHADOW_RAD - FULL_SHADOW_RAD));
}
