import { clamp } from '../../base/geometry.js';
import { RADIANS_PER_DEG, type Angles } from '../../maths/pan-tilt/pose.js';
import type { Range } from './head.js';

/** When there is a choice, this much pan is left for the performer to walk on into. */
const PAN_RESERVE_DEG = 90;
/** Keeping a degree of that reserve is worth this many degrees of travel. */
const RESERVE_WEIGHT = 8;
const OUT_OF_RANGE_WEIGHT = 1000;
/** A step of pan this large is a change to another of the equivalent aims. */
const FLIP_DEG = 100;

/**
 * A walk across the pan axis would take half a turn of pan in no time. So within this distance of
 * the axis, or this share of the throw, the beam may miss sideways before the pan moves.
 */
const AXIS_ZONE_M = 1.5;
const AXIS_ZONE_SHARE = 0.35;
/** That miss, as a share of the zone: for a performer who stands, and for one who walks. */
const SLACK_SHARE: Range = [0.03, 0.17];
const WALKING_M_PER_S = 1;
/** The slack fades out over this outer share of the zone. */
const FADING_SHARE = 0.6;
const AXIS_PAN_DEG_PER_S = 180;

/** The performer, as a head sees them. */
export interface Sight {
  /** From `aimAt`. */
  angles: Angles;
  distanceM: number;
  speedMPerS: number;
}

export interface Aim extends Angles {
  /** No equivalent aim lies within the head's ranges. */
  isOutOfReach: boolean;
  /** How far the head must swing away from the performer to get off an end stop; mostly 0. */
  flipDeg: number;
}

/** Chooses among the pans and tilts that point a head at the same place. */
export class Aimer {
  constructor(
    private readonly panRange: Range,
    private readonly tiltRange: Range,
  ) {}

  /** For a beam that is not on its performer yet: a short way there, and room to go on. */
  pickUp(from: Angles, { angles }: Sight): Aim {
    return { ...this.choose(from, angles, RESERVE_WEIGHT), flipDeg: 0 };
  }

  /** A dark head takes its chance to get away from an end stop. */
  follow(from: Angles, sight: Sight, elapsedS: number, isDark = false): Aim {
    const aim = this.choose(from, sight.angles, isDark ? RESERVE_WEIGHT : 0);
    const turnDeg = Math.abs(aim.panDeg - from.panDeg);
    if (turnDeg > FLIP_DEG) return { ...aim, flipDeg: turnDeg };
    return { ...aim, ...this.pastAxis(from, aim, sight, elapsedS), flipDeg: 0 };
  }

  private choose(from: Angles, wanted: Angles, reserveWeight: number): Omit<Aim, 'flipDeg'> {
    const [low, high] = this.panRange;
    const reserveDeg = Math.min(PAN_RESERVE_DEG, (high - low) / 6);
    let best = { cost: Infinity, panDeg: 0, tiltDeg: 0, isOutOfReach: false };
    // Every half turn of pan has an aim, with the tilt reversed in every second one.
    const first = Math.floor((low - wanted.panDeg) / 180);
    for (let half = first; wanted.panDeg + 180 * (half - 1) < high; half++) {
      const exactPanDeg = wanted.panDeg + 180 * half;
      const exactTiltDeg = half % 2 === 0 ? wanted.tiltDeg : -wanted.tiltDeg;
      const panDeg = clamp(exactPanDeg, ...this.panRange);
      const tiltDeg = clamp(exactTiltDeg, ...this.tiltRange);
      const beyondDeg = Math.abs(exactPanDeg - panDeg) + Math.abs(exactTiltDeg - tiltDeg);
      const cost =
        Math.abs(panDeg - from.panDeg) +
        Math.abs(tiltDeg - from.tiltDeg) +
        reserveWeight * Math.max(0, reserveDeg - Math.min(panDeg - low, high - panDeg)) +
        OUT_OF_RANGE_WEIGHT * beyondDeg;
      if (cost < best.cost) best = { cost, panDeg, tiltDeg, isOutOfReach: beyondDeg > 0 };
    }
    return { panDeg: best.panDeg, tiltDeg: best.tiltDeg, isOutOfReach: best.isOutOfReach };
  }

  /** Near the axis the pan is lazy, and the tilt swings through zero to the other side. */
  private pastAxis(from: Angles, aim: Angles, sight: Sight, elapsedS: number): Angles {
    const { angles, distanceM, speedMPerS } = sight;
    const fromAxisM = distanceM * Math.sin(angles.tiltDeg * RADIANS_PER_DEG);
    const zoneM = Math.min(AXIS_ZONE_M, AXIS_ZONE_SHARE * distanceM);
    if (fromAxisM >= zoneM) return aim;

    const [standing, walking] = SLACK_SHARE;
    const share = standing + (walking - standing) * Math.min(1, speedMPerS / WALKING_M_PER_S);
    const slackM = share * Math.min(zoneM, (zoneM - fromAxisM) / FADING_SHARE);
    const slackDeg = Math.asin(Math.min(1, slackM / fromAxisM)) / RADIANS_PER_DEG;
    const turnDeg = aim.panDeg - from.panDeg;
    const stepDeg = clamp(Math.abs(turnDeg) - slackDeg, 0, AXIS_PAN_DEG_PER_S * elapsedS);
    const panDeg = clamp(from.panDeg + Math.sign(turnDeg) * stepDeg, ...this.panRange);

    const aheadM = fromAxisM * Math.cos((panDeg - angles.panDeg) * RADIANS_PER_DEG);
    const alongAxisM = distanceM * Math.cos(angles.tiltDeg * RADIANS_PER_DEG);
    const tiltDeg = Math.atan2(aheadM, alongAxisM) / RADIANS_PER_DEG;
    return { panDeg, tiltDeg: clamp(tiltDeg, ...this.tiltRange) };
  }
}
