// A low-pass filter that stills a standing performer makes a walking one trail. This one decides
// which of the two it sees: it holds one point, or follows the fixes with their own velocity.
import type { TagFix } from '../base/feed.js';
import { add, clamp, distance, dot, norm, scale, subtract, type Vec3 } from '../base/geometry.js';

/** How fast the output closes on the fixes, or on the point that it is to hold. */
const FOLLOW_S = 0.06;
const VELOCITY = { overS: 0.2, upwardOverS: 0.5 };
/** A change of velocity beyond that from one fix to the next is a turn. */
const JITTER = { leastMps: 0.15, mostMps: 0.27, overS: 2 };
/** The scatter of a standing tag's fixes about their mean, which is measured while it is held. */
const SCATTER = { firstM: 0.06, leastM: 0.05, mostM: 0.25, overS: 5 };
/** The spans of two running means of the fixes, which part when the tag sets off. */
const MEANS = { quickS: 0.06, slowS: 0.5 };
/** A hold ends when the means are this many scatters apart, and the tag's velocity agrees. */
const STEP = { scatters: 3, mps: 0.6 };
/** Or when its mean velocity is that of a walk, and has taken it this many scatters away. */
const WALK = { overS: 0.12, mps: 0.7, scatters: 1.5 };
/**
 * It also ends when the tag has crept too far. A room's errors wander by decimetres while a tag
 * stands, so that is judged by the fix's own bound, within limits.
 */
const DRIFT = { ofBound: 1, leastScatters: 2.5, mostM: 0.4, quickMarginScatters: 2 };
/** Heights are the least sure, and people seldom move only up or down. */
const HEIGHT_WEIGHT = 0.5;
/** A held point moves to the mean of its fixes, too slowly to be seen. */
const SETTLE_MPS = 0.001;
/** A tag stands if the two halves of a spell's fixes have their means this close. */
const STILL = { scatters: 0.9, turnMps: 0.25 };
/** A hold that soon ends may have been a slow walk, so the next one needs a longer spell. */
const SPELL = { leastS: 0.6, mostS: 2.4, forgetAfterS: 5 };
const MAX_SPELL_FIXES = 2048;
const ZERO: Vec3 = [0, 0, 0];

const towards = (from: Vec3, to: Vec3, share: number): Vec3 =>
  add(from, scale(subtract(to, from), share));

const apartM = (a: Vec3, b: Vec3): number =>
  Math.hypot(a[0] - b[0], a[1] - b[1], HEIGHT_WEIGHT * (a[2] - b[2]));

const shareIn = (stepS: number, overS: number): number => 1 - Math.exp(-stepS / overS);

const changeMps = (a: Vec3, b: Vec3): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** A lead multiplies the velocity's jitter, so it is averaged, but the less the more it turns. */
function calmed(before: Vec3, next: Vec3, stepS: number, jitterMps: number): Vec3 {
  const overS = VELOCITY.overS / (1 + (changeMps(before, next) / jitterMps) ** 4);
  const [x, y] = towards(before, next, shareIn(stepS, overS));
  return [x, y, towards(before, next, shareIn(stepS, VELOCITY.upwardOverS))[2]];
}

function meanOf(fixes: readonly TagFix[], key: 'position' | 'velocity'): Vec3 {
  const sum = fixes.reduce((total, fix) => add(total, fix[key]), ZERO);
  return scale(sum, 1 / fixes.length);
}

interface Hold {
  point: Vec3;
  quick: Vec3;
  slow: Vec3;
  sinceS: number;
}

/** One tag's fixes, from its first to its loss. */
export class Smoother {
  private output: { position: Vec3; velocity: Vec3; timeS: number } | undefined;
  private pace = ZERO;
  private lastVelocity: Vec3 | undefined;
  private jitterMps = JITTER.mostMps;
  private hold: Hold | undefined;
  private spell: TagFix[] = [];
  private spellS = SPELL.leastS;
  private scatterM = SCATTER.firstM;

  take(fix: TagFix): TagFix {
    const { position: before, timeS: beforeS } = this.output ?? fix;
    const stepS = Math.max(0, fix.timeS - beforeS);
    this.pace = towards(this.pace, fix.velocity, shareIn(stepS, WALK.overS));
    const isWalking = Math.hypot(this.pace[0], this.pace[1]) > WALK.mps;
    if (this.hold) this.judgeHold(this.hold, fix, stepS, isWalking);
    // The pause in an about-turn is too short to be a stand.
    if (isWalking) [this.spell, this.spellS] = [[], SPELL.leastS];
    else if (!this.hold) this.judgeSpell(fix);
    const step = this.hold ? ZERO : scale(fix.velocity, stepS);
    const goal = this.hold?.point ?? fix.position;
    const position = towards(add(before, step), goal, shareIn(stepS, FOLLOW_S));
    const velocity = calmed(
      (this.output ?? fix).velocity,
      fix.velocity,
      stepS,
      this.learnJitter(fix, stepS),
    );
    this.output = { position, velocity, timeS: fix.timeS };
    // The true position is within the bound of the fix, so this much further from what is sent.
    const bound95M = fix.bound95M + distance(position, fix.position);
    return { ...fix, position, velocity: this.hold ? ZERO : velocity, bound95M };
  }

  private judgeHold(hold: Hold, fix: TagFix, stepS: number, isWalking: boolean): void {
    const { scatterM } = this;
    hold.quick = towards(hold.quick, fix.position, shareIn(stepS, MEANS.quickS));
    hold.slow = towards(hold.slow, fix.position, shareIn(stepS, MEANS.slowS));
    const { point, quick, slow } = hold;
    const step = subtract(quick, slow);
    const hasStepped =
      apartM(quick, slow) > STEP.scatters * scatterM &&
      dot(fix.velocity, step) > STEP.mps * norm(step);
    const wanderM = Math.min(DRIFT.ofBound * fix.bound95M, DRIFT.mostM);
    const driftM = Math.max(DRIFT.leastScatters * scatterM, wanderM);
    const hasDrifted =
      apartM(slow, point) > driftM ||
      apartM(quick, point) > driftM + DRIFT.quickMarginScatters * scatterM;
    const walksOff = isWalking && apartM(quick, point) > WALK.scatters * scatterM;
    if (walksOff || hasStepped || hasDrifted) {
      const wasBrief = fix.timeS - hold.sinceS < SPELL.forgetAfterS;
      this.spellS = wasBrief ? Math.min(2 * this.spellS, SPELL.mostS) : SPELL.leastS;
      this.hold = undefined;
      return;
    }
    hold.point = towards(
      point,
      slow,
      Math.min(1, (SETTLE_MPS * stepS) / distance(point, slow) || 0),
    );
    // Someone who sets off slowly must not be taken for scatter, which would hold them longer.
    this.learnScatter(Math.min(apartM(fix.position, slow), 2 * scatterM), stepS);
  }

  private learnJitter({ velocity }: TagFix, stepS: number): number {
    const seenMps = changeMps(this.lastVelocity ?? velocity, velocity);
    this.lastVelocity = velocity;
    this.jitterMps += (seenMps - this.jitterMps) * shareIn(stepS, JITTER.overS);
    return clamp(this.jitterMps, JITTER.leastMps, JITTER.mostMps);
  }

  private learnScatter(offM: number, stepS: number): void {
    const share = shareIn(stepS, SCATTER.overS);
    const scatterM = Math.sqrt((1 - share) * this.scatterM ** 2 + share * offM ** 2);
    this.scatterM = Math.min(SCATTER.mostM, Math.max(SCATTER.leastM, scatterM));
  }

  private judgeSpell(fix: TagFix): void {
    const { spell } = this;
    spell.push(fix);
    const startS = fix.timeS - this.spellS;
    while (spell.length > MAX_SPELL_FIXES || (spell.length > 2 && spell[1].timeS <= startS))
      spell.shift();
    if (spell[0].timeS > startS && spell.length < MAX_SPELL_FIXES) return;
    const halves = [spell.slice(0, spell.length >> 1), spell.slice(spell.length >> 1)];
    const [early, late] = halves.map((half) => meanOf(half, 'position'));
    // Someone who turns back slowly has both halves in one place too, but not at one velocity.
    const [inward, outward] = halves.map((half) => meanOf(half, 'velocity'));
    if (apartM(early, late) > STILL.scatters * this.scatterM) return;
    if (apartM(inward, outward) > STILL.turnMps) return;
    const point = towards(early, late, 0.5);
    if (spell.some(({ position }) => apartM(position, point) > STEP.scatters * this.scatterM))
      return;
    this.hold = { point, quick: point, slow: point, sinceS: fix.timeS };
    this.spell = [];
  }
}
