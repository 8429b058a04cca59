/** Smooths one tag's fixes with those before and after them, in bounded memory. */
import { add, distance, scale, subtract, type Vec3 } from '../../base/geometry.js';
import { bound95M } from './error-bound.js';
import type { Knot } from './fix-errors.js';
import { smoothPath } from './smooth-path.js';

export interface SmoothableFix extends Knot {
  readonly velocity: Vec3;
  readonly correlationXy: number;
  readonly bound95M: number;
}

/** Fixes are smoothed this many seconds at a time, with more on each side than can matter. */
const BLOCK_S = 40;
const CONTEXT_S = 10;
/** No fix is held back for longer. */
export const SMOOTHING_LAG_S = BLOCK_S + CONTEXT_S;
/** Whatever their times say. */
const MAX_HELD = 100_000;
/** A step beyond these and the bounds is a tag found somewhere else, not a movement. */
const MAX_SPEED_MPS = 30;
const JUMP_M = 0.5;
/** Fixes that are closer than this share a knot. */
const KNOT_S = 0.018;
/** The error that smoothing has removed is averaged over this long on each side. */
const REMOVED_S = 2;
/** Along an axis that is much vaguer than this, the motion says more, and takes off a share. */
const VAGUE_M = 0.11;
const VAGUE_SHARE = 0.45;
/** Some of the error never goes. */
const MIN_VARIANCE_SHARE = 0.4;

const vector = (along: (axis: number) => number): Vec3 => [along(0), along(1), along(2)];
const isSound = ({ timeS, position, sigmaM }: Knot): boolean =>
  [timeS, ...position, ...sigmaM].every(Number.isFinite);

function knotsOf(fixes: readonly Knot[]): Knot[] {
  const groups: Knot[][] = [];
  for (const fix of fixes) {
    const group = groups.at(-1);
    if (group && fix.timeS - group[0].timeS < KNOT_S) group.push(fix);
    else groups.push([fix]);
  }
  return groups.map((group) => {
    const mean = (of: (fix: Knot) => number): number =>
      group.reduce((sum, fix) => sum + of(fix), 0) / group.length;
    return {
      timeS: group[0].timeS + mean(({ timeS }) => timeS - group[0].timeS),
      position: vector((axis) => mean(({ position }) => position[axis])),
      sigmaM: vector((axis) => mean(({ sigmaM }) => sigmaM[axis])),
    };
  });
}

/** A fix's error is that of the path and what was taken off it, so the path's is the rest. */
function sigmaShares(knots: readonly Knot[], path: readonly Vec3[]): Vec3[] {
  const sums: Vec3[] = [[0, 0, 0]];
  knots.forEach(({ position, sigmaM }, i) => {
    const removed = (axis: number): number =>
      sigmaM[axis] > 0 ? Math.min(1, ((position[axis] - path[i][axis]) / sigmaM[axis]) ** 2) : 0;
    sums.push(add(sums[i], vector(removed)));
  });
  let [from, to] = [0, 0];
  return knots.map(({ timeS, sigmaM }) => {
    while (knots[from].timeS < timeS - REMOVED_S) from++;
    while (to < knots.length && knots[to].timeS <= timeS + REMOVED_S) to++;
    const removed = scale(subtract(sums[to], sums[from]), 1 / (to - from));
    return vector((axis) => {
      const share = 1 - removed[axis] - VAGUE_SHARE / (1 + (VAGUE_M / sigmaM[axis]) ** 4);
      return Math.sqrt(Math.max(MIN_VARIANCE_SHARE, share));
    });
  });
}

function smoothed<Fix extends SmoothableFix>(fixes: readonly Fix[]): Fix[] {
  const knots = knotsOf(fixes);
  if (knots.length < 2) return [...fixes];
  const path = smoothPath(knots);
  const shares = sigmaShares(knots, path);
  let at = 0;
  return fixes.map((fix) => {
    while (at + 2 < knots.length && knots[at + 1].timeS < fix.timeS) at++;
    const stepS = knots[at + 1].timeS - knots[at].timeS;
    const velocity = scale(subtract(path[at + 1], path[at]), 1 / stepS);
    const position = add(path[at], scale(velocity, fix.timeS - knots[at].timeS));
    const sigmaM = vector((axis) => fix.sigmaM[axis] * shares[at][axis]);
    return { ...fix, position, velocity, sigmaM, bound95M: bound95M(sigmaM, fix.correlationXy) };
  });
}

/** Gives back the same fixes, in the same order, up to SMOOTHING_LAG_S late. */
export class FixSmoother<Fix extends SmoothableFix> {
  private held: Fix[] = [];
  /** How many of the first have been given back, and are held only as context. */
  private done = 0;

  /** Nothing is smoothed across a gap of more than `maxGapS`, a jump, or a step back in time. */
  constructor(private readonly maxGapS = 0.5) {}

  push(fix: Fix): Fix[] {
    if (!isSound(fix)) return [...this.flush(), fix];
    const last = this.held.at(-1) ?? fix;
    const gapS = fix.timeS - last.timeS;
    const reachM = MAX_SPEED_MPS * gapS + 2 * (last.bound95M + fix.bound95M) + JUMP_M;
    const isJump = distance(last.position, fix.position) > reachM;
    const ended = gapS < 0 || gapS > this.maxGapS || isJump || this.held.length >= MAX_HELD;
    const ready = ended ? this.flush() : [];
    this.held.push(fix);
    if (fix.timeS - this.held[this.done].timeS < SMOOTHING_LAG_S) return ready;
    const end = this.held.findIndex(({ timeS }) => timeS > fix.timeS - CONTEXT_S);
    const block = smoothed(this.held).slice(this.done, end);
    const start = this.held.findIndex(({ timeS }) => timeS > fix.timeS - 2 * CONTEXT_S);
    this.held = this.held.slice(start);
    this.done = end - start;
    return block;
  }

  flush(): Fix[] {
    const rest = smoothed(this.held).slice(this.done);
    this.held = [];
    this.done = 0;
    return rest;
  }
}
