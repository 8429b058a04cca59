import { clamp } from '../../base/geometry.js';
import { ResponseWatch } from './response.js';

/** Share of the error that is made up in a second, on top of the target's own speed. */
const CORRECTION_PER_S = 8;
/** A target slower than this may be standing, and the rest be noise. */
const STANDING_DEG_PER_S = 1.5;
const PATIENCE_S = 0.15;
const HISTORY_S = 3;
/** Speeds are compared over at least this long, so that timing errors matter little. */
const GAIN_INTERVAL_S = 0.4;
const GAIN_MEMORY = 0.9;
const GAIN_PRIOR_DEG2 = 10;
const GAIN_LIMIT = 4;
/** The speed at which an axis is tried that may turn the wrong way. */
const TRIAL_DEG_PER_S = 10;

export interface AxisLimits {
  /** From sending a command to the camera's moving. */
  latencyS: number;
  /** A camera at rest stays so until it is this far off. */
  deadZoneDeg: number;
  maxSpeedDegPerS: number;
  maxAccelerationDegPerS2: number;
}

export const DEFAULT_LIMITS: AxisLimits = {
  latencyS: 0.1,
  deadZoneDeg: 0.7,
  maxSpeedDegPerS: 60,
  maxAccelerationDegPerS2: 200,
};

/** Where the axis should be once the latency has passed, and how fast that point moves. */
export interface Goal {
  angleDeg: number;
  speedDegPerS: number;
  /** The point may set off at any moment, however slow it is now. */
  isRestless?: boolean;
}

/**
 * Steers pan or tilt by speed steps. The last reading plus the commands still on their way tell
 * where the axis will be when a new command takes hold (a Smith predictor), so delay does not make
 * it hunt.
 */
export class AxisControl {
  readonly watch = new ResponseWatch((fromS, toS) => this.travelDeg(fromS, toS));
  private commands: { sentS: number; speedDegPerS: number }[] = [];
  private reading: { timeS: number; angleDeg: number } | undefined;
  private gainStart: { timeS: number; angleDeg: number } | undefined;
  private gainSums = { cross: GAIN_PRIOR_DEG2, square: GAIN_PRIOR_DEG2 };
  private speedDegPerS = 0;
  private isResting = true;
  private outsideS = 0;

  /** `speeds` are the profile's, in degrees a second from step 1. */
  constructor(
    private readonly speeds: readonly number[],
    private readonly limits: AxisLimits,
  ) {}

  /** How much faster than its profile the camera turns. Tables are approximate. */
  private get gain(): number {
    return clamp(this.gainSums.cross / this.gainSums.square, 1 / GAIN_LIMIT, GAIN_LIMIT);
  }

  /** Where the axis was last seen. */
  get angleDeg(): number | undefined {
    return this.reading?.angleDeg;
  }

  read(timeS: number, angleDeg: number): void {
    this.watch.read(timeS, angleDeg);
    const start = this.gainStart;
    this.reading = { timeS, angleDeg };
    if (start && timeS - start.timeS < GAIN_INTERVAL_S) return;
    this.gainStart = this.reading;
    if (!start || timeS - start.timeS > HISTORY_S / 2) return;
    const expectedDeg = this.travelDeg(start.timeS, timeS);
    const ratio = (angleDeg - start.angleDeg) / expectedDeg;
    // Far off is not a wrong table, but an end stop, a lost command or another controller.
    if (!(Math.abs(expectedDeg) > 1 && ratio > 1 / GAIN_LIMIT && ratio < GAIN_LIMIT)) return;
    const { cross, square } = this.gainSums;
    this.gainSums = {
      cross: GAIN_MEMORY * cross + ratio * expectedDeg ** 2,
      square: GAIN_MEMORY * square + expectedDeg ** 2,
    };
  }

  sent(nowS: number, step: number): void {
    this.watch.sent(nowS, step);
    const speedDegPerS = step === 0 ? 0 : Math.sign(step) * this.speeds[Math.abs(step) - 1];
    if (speedDegPerS === this.commands.at(-1)?.speedDegPerS) return;
    this.commands.push({ sentS: nowS, speedDegPerS });
    const oldestS = nowS - this.limits.latencyS - HISTORY_S;
    while (this.commands.length > 1 && this.commands[1].sentS < oldestS) this.commands.shift();
  }

  /** The signed speed step to send now. With no goal, it slows to a stop. */
  step(nowS: number, elapsedS: number, goal: Goal | undefined): number {
    const { maxSpeedDegPerS, maxAccelerationDegPerS2 } = this.limits;
    const maxSpeed = Math.min(maxSpeedDegPerS, this.watch.doubt ? TRIAL_DEG_PER_S : Infinity);
    const wanted = clamp(this.wantedSpeed(nowS, elapsedS, goal), -maxSpeed, maxSpeed);
    const maxChange = maxAccelerationDegPerS2 * elapsedS;
    this.speedDegPerS += clamp(wanted - this.speedDegPerS, -maxChange, maxChange);

    const speed = Math.abs(this.speedDegPerS);
    let [best, bestMiss] = [0, speed];
    this.speeds.forEach((nominal, index) => {
      const miss = Math.abs(nominal * this.gain - speed);
      // A camera that is still speeding up seems slower than it is, so the limit does not trust that.
      const isAllowed = index === 0 || nominal * Math.max(1, this.gain) <= maxSpeed;
      if (isAllowed && miss < bestMiss) [best, bestMiss] = [index + 1, miss];
    });
    return best === 0 ? 0 : Math.sign(this.speedDegPerS) * best;
  }

  private wantedSpeed(nowS: number, elapsedS: number, goal: Goal | undefined): number {
    const { latencyS, deadZoneDeg, maxAccelerationDegPerS2 } = this.limits;
    if (!goal || !this.reading || this.watch.doubt === 'yielding') return 0;
    const comingDeg = this.gain * this.travelDeg(this.reading.timeS, nowS + latencyS);
    const errorDeg = goal.angleDeg - this.reading.angleDeg - comingDeg;
    const sizeDeg = Math.abs(errorDeg);
    const isStanding = !goal.isRestless && Math.abs(goal.speedDegPerS) < STANDING_DEG_PER_S;

    // Noise carries a standing target out of the dead zone now and then, but not for long.
    this.outsideS = sizeDeg > deadZoneDeg ? this.outsideS + elapsedS : 0;
    const isClear = !isStanding && sizeDeg > 1.5 * deadZoneDeg;
    // Stopping while it passes the goal at speed would park it at the zone's far edge.
    const hasSettled = isStanding && Math.abs(this.speedDegPerS) < STANDING_DEG_PER_S;
    if (isClear || this.outsideS > PATIENCE_S) this.isResting = false;
    else if (hasSettled && sizeDeg < deadZoneDeg / 2) this.isResting = true;
    if (this.isResting) return 0;

    // On a still picture a brisk correction looks like a twitch.
    const easedDeg = isStanding ? Math.max(sizeDeg / 3, sizeDeg - deadZoneDeg) : sizeDeg;
    // From afar, no faster than half the allowed braking can take away before the goal.
    const brakingLimit = Math.sqrt(maxAccelerationDegPerS2 * sizeDeg);
    const approach = Math.min(CORRECTION_PER_S * easedDeg, brakingLimit);
    return goal.speedDegPerS + Math.sign(errorDeg) * approach;
  }

  /** What the commands sent so far turn the axis by between two moments, by the profile. */
  private travelDeg(fromS: number, toS: number): number {
    const { latencyS } = this.limits;
    return this.commands.reduce((sumDeg, { sentS, speedDegPerS }, index) => {
      const startS = Math.max(fromS, sentS + latencyS);
      const endS = Math.min(toS, (this.commands[index + 1]?.sentS ?? Infinity) + latencyS);
      return sumDeg + speedDegPerS * Math.max(0, endS - startS);
    }, 0);
  }
}
