import { sleep, type Clock } from '../../base/clock.js';
import type { Angles } from '../../maths/pan-tilt/pose.js';
import * as visca from './visca.js';
import type { ViscaLink } from './visca-link.js';

const NUDGE_DEG_PER_S = 2.5;
const NUDGE_S = 0.4;
/** For the delay from a command to the motors. */
const SETTLE_S = 0.25;
const MIN_NUDGE_DEG = 0.1;

/** 1 if an axis's angle, as the profile reads it, rises when it is driven right or up. */
export interface DriveSigns {
  panSign: number;
  tiltSign: number;
}

const slowStep = (speeds: readonly number[]): number =>
  Math.max(1, speeds.findIndex((speed) => speed >= NUDGE_DEG_PER_S) + 1);

async function turn(link: ViscaLink, clock: Clock, direction: number): Promise<Angles> {
  const { panSpeeds, tiltSpeeds } = link.profile;
  link.send(visca.driveCommand(direction * slowStep(panSpeeds), direction * slowStep(tiltSpeeds)));
  await sleep(clock, NUDGE_S);
  await link.stopMoving(clock);
  await sleep(clock, SETTLE_S);
  return link.readAngles();
}

/**
 * Turns the camera by about a degree and back, to see which way each axis counts. Undefined unless
 * both moved.
 */
export async function nudge(link: ViscaLink, clock: Clock): Promise<DriveSigns | undefined> {
  const before = await link.readAngles();
  const there = await turn(link, clock, 1);
  const back = await turn(link, clock, -1);
  // Both ways count, since one of them may be into an end stop.
  const [panDeg, tiltDeg] = (['panDeg', 'tiltDeg'] as const).map(
    (axis) => 2 * there[axis] - before[axis] - back[axis],
  );
  if (Math.min(Math.abs(panDeg), Math.abs(tiltDeg)) < MIN_NUDGE_DEG) return undefined;
  return { panSign: Math.sign(panDeg), tiltSign: Math.sign(tiltDeg) };
}
