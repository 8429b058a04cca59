// A low-pass filter that stills a standing performer makes a walking one trail. This one decides
// which of the two it sees: it holds one point, or follows the fixes with their own velocity.
import type { TagFix } from '../base/feed.js';
import { add, distance, dot, norm, scale, subtract, type Vec3 } from '../base/geometry.js';

/** How fast the output closes on the fixes, or on the point that it is to hold. */
const FOLLOW_S = 0.06;
/** The scatter of a standing tag's fixes about their mean, which is measured while it is held. */
const SCATTER = { firstM: 0.06, leastM: 0.05, mostM: 0.25, overS: 5 };
/** The ways out of a hold, in scatters: a fix that runs away, a slow drift, a fix well past that. */
const RELEASE = { running: 2.2, runningMps: 0.8, drifted: 2.5, driftOverS: 0.5, beyondDrift: 2 };
/** A room's errors wander while a tag stands, so a drift within this share of its bound is none. */
const WANDER = { ofBound: 0.7, mostM: 0.25 };
/** A tag stands if the two halves of a spell's fixes have their means within this many scatters. */
const STILL = 0.9;
/** A hold that soon ends may have been a slow walk, so the next one needs a longer spell. */
const SPELL = { leastS: 0.6, mostS: 2.4, forgetAfterS: 5, walkingMps: 0.7 };
const MAX_SPELL_FIXES = 2048;
const ZERO: Vec3 = [0, 0, 0];

const towards = (from: Vec3, to: Vec3, share: number): Vec3 =>
  add(from, scale(subtract(to, from), share));

const shareIn = (stepS: number, overS: number): number => 1 - Math.exp(-stepS / overS);

function meanOf(fixes: readonly TagFix[]): Vec3 {
  const sum = fixes.reduce((total, { position }) => add(total, position), ZERO);
  return scale(sum, 1 / fixes.length);
}

interface Hold {
  point: Vec3;
  /** Of the latest fixes. */
  mean: Vec3;
  sinceS: number;
}

/** One tag's fixes, from its first to its loss. */
export class Smoother {
  private output: { position: Vec3; timeS: number } | undefined;
  private hold: Hold | undefined;
  private spell: TagFix[] = [];
  private spellS = SPELL.leastS;
  private scatterM = SCATTER.firstM;

  take(fix: TagFix): TagFix {
    const { position: before, timeS: beforeS } = this.output ?? fix;
    const stepS = Math.max(0, fix.timeS - beforeS);
    if (this.hold) this.judgeHold(this.hold, fix, stepS);
    if (!this.hold) this.judgeSpell(fix);
    const velocity = this.hold ? ZERO : fix.velocity;
    const goal = this.hold?.point ?? fix.position;
    const position = towards(add(before, scale(velocity, stepS)), goal, shareIn(stepS, FOLLOW_S));
    this.output = { position, timeS: fix.timeS };
    // The true position is within the bound of the fix, so this much further from what is sent.
    const bound95M = fix.bound95M + distance(position, fix.position);
    return { ...fix, position, velocity, bound95M };
  }

  private judgeHold(hold: Hold, fix: TagFix, stepS: number): void {
    const { scatterM } = this;
    const away = subtract(fix.position, hold.point);
    const awayM = norm(away);
    const isRunning =
      awayM > RELEASE.running * scatterM && dot(fix.velocity, away) > RELEASE.runningMps * awayM;
    hold.mean = towards(hold.mean, fix.position, shareIn(stepS, RELEASE.driftOverS));
    const wanderM = Math.min(WANDER.ofBound * fix.bound95M, WANDER.mostM);
    const driftM = Math.max(RELEASE.drifted * scatterM, wanderM);
    const hasDrifted = distance(hold.mean, hold.point) > driftM;
    if (isRunning || hasDrifted || awayM > driftM + RELEASE.beyondDrift * scatterM) {
      const wasBrief = fix.timeS - hold.sinceS < SPELL.forgetAfterS;
      this.spellS = wasBrief ? Math.min(2 * this.spellS, SPELL.mostS) : SPELL.leastS;
      this.hold = undefined;
      return;
    }
    this.learnScatter(distance(fix.position, hold.mean), stepS);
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
    while (spell.length > MAX_SPELL_FIXES || (spell.length > 2 && spell[1].timeS <= startS)) spell.shift();
    if (spell[0].timeS > startS && spell.length < MAX_SPELL_FIXES) return;
    const [early, late] = [spell.slice(0, spell.length >> 1), spell.slice(spell.length >> 1)].map(meanOf);
    const movedM = distance(early, late);
    if (movedM > (SPELL.walkingMps * this.spellS) / 2) this.spellS = SPELL.leastS;
    const point = towards(early, late, 0.5);
    // Someone who turns back has both halves in one place too, but has not stayed near it.
    const isNear = ({ position }: TagFix): boolean =>
      distance(position, point) < RELEASE.running * this.scatterM;
    if (movedM > STILL * this.scatterM || !spell.every(isNear)) return;
    this.hold = { point, mean: point, sinceS: fix.timeS };
    this.spell = [];
  }
}
