import type { TagFix } from '../../base/feed.js';
import { add, dot, norm, scale, subtract, type Vec3 } from '../../base/geometry.js';

/** With no fix for this long the tag counts as lost, whatever the feed says. */
const MAX_AGE_S = 0.5;
/** Height is measured worst and changes slowest, so it is smoothed most. */
const POSITION_SMOOTHING_S: Vec3 = [0.05, 0.05, 0.2];
const VELOCITY_SMOOTHING_S: Vec3 = [0.04, 0.04, 0.4];
const ACCELERATION_SMOOTHING_S: Vec3 = [0.1, 0.1, Infinity];
/** In a turn the smoothed velocity trails the truth by about this. Acceleration makes it up. */
const VELOCITY_LAG_S = 0.2;
/** Motion below these is mostly noise, and is not led. */
const NOISE_M_PER_S = 0.5;
const NOISE_M_PER_S2 = 1.5;
/** A pause shorter than this is a turn. */
const PAUSE_S = 0.5;

interface Motion {
  timeS: number;
  position: Vec3;
  velocity: Vec3;
  acceleration: Vec3;
}

function blend(old: Vec3, fresh: Vec3, elapsedS: number, smoothingS: Vec3): Vec3 {
  const [x, y, z] = subtract(fresh, old).map(
    (change, axis) => change * (1 - Math.exp(-elapsedS / smoothingS[axis])),
  );
  return add(old, [x, y, z]);
}

/** An alpha-beta filter, with Benedict and Bordner's beta for the smoothing of the position. */
function velocityFromPositions(old: Motion, position: Vec3, elapsedS: number): Vec3 {
  const surprise = subtract(position, add(old.position, scale(old.velocity, elapsedS)));
  const [x, y, z] = surprise.map((metres, axis) => {
    const alpha = 1 - Math.exp(-elapsedS / POSITION_SMOOTHING_S[axis]);
    return (metres * alpha ** 2) / (2 - alpha) / elapsedS;
  });
  return add(old.velocity, [x, y, z]);
}

/** Leaves a large vector as it is and fades a small one out. */
function aboveNoise(vector: Vec3, noise: number): Vec3 {
  const fourthPower = dot(vector, vector) ** 2;
  return scale(vector, fourthPower / (fourthPower + noise ** 4));
}

/** The followed tag, smoothed along its own velocity so that smoothing adds no lag to a walk. */
export class Target {
  private motion: Motion | undefined;
  private walkedS = -Infinity;

  update({ timeS, position, velocity }: TagFix): void {
    const old = this.motion;
    if (!old || timeS - old.timeS > MAX_AGE_S) {
      this.motion = { timeS, position, velocity, acceleration: [0, 0, 0] };
    } else if (timeS > old.timeS) {
      const elapsedS = timeS - old.timeS;
      // Only the robust solver gives a velocity. The others send zero.
      const smoothed =
        norm(velocity) > 0
          ? blend(old.velocity, velocity, elapsedS, VELOCITY_SMOOTHING_S)
          : velocityFromPositions(old, position, elapsedS);
      if (norm(smoothed) > NOISE_M_PER_S) this.walkedS = timeS;
      const change = scale(subtract(smoothed, old.velocity), 1 / elapsedS);
      const expected = add(old.position, scale(smoothed, elapsedS));
      this.motion = {
        timeS,
        position: blend(expected, position, elapsedS, POSITION_SMOOTHING_S),
        velocity: smoothed,
        acceleration: blend(old.acceleration, change, elapsedS, ACCELERATION_SMOOTHING_S),
      };
    }
  }

  isWalking(nowS: number): boolean {
    return nowS - this.walkedS < PAUSE_S;
  }

  isLive(nowS: number): boolean {
    return this.motion !== undefined && nowS - this.motion.timeS <= MAX_AGE_S;
  }

  lose(): void {
    this.motion = undefined;
  }

  /** Where it will be `leadS` from now, or nothing while it is lost. */
  predict(nowS: number, leadS: number): Vec3 | undefined {
    if (!this.motion || !this.isLive(nowS)) return undefined;
    const { timeS, position, velocity, acceleration } = this.motion;
    const lag = scale(aboveNoise(acceleration, NOISE_M_PER_S2), VELOCITY_LAG_S);
    const present = aboveNoise(add(velocity, lag), NOISE_M_PER_S);
    return add(position, scale(present, nowS + leadS - timeS));
  }
}
