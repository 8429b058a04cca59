import type { TagFix } from '../base/feed.js';
import { distance, type Vec3 } from '../base/geometry.js';

export interface Score {
  fixes: number;
  /** NaN where there are too few fixes. */
  firstS: number;
  rateHz: number;
  longestGapS: number;
  rmseM: number;
  worstM: number;
  /** The share of the fixes whose error lies inside their own 95 % bound. */
  insideBound: number;
}

/** Scores one tag's fixes against the truth, in constant memory. */
export class Scoreboard {
  last: { fix: TagFix; errorM: number } | undefined;
  private readonly sums = { fixes: 0, squaresM2: 0, worstM: 0, inside: 0, longestGapS: 0 };
  private firstS = NaN;

  add(fix: TagFix, truth: Vec3): void {
    const { sums, last } = this;
    const errorM = distance(fix.position, truth);
    if (last) sums.longestGapS = Math.max(sums.longestGapS, fix.timeS - last.fix.timeS);
    else this.firstS = fix.timeS;
    sums.fixes++;
    sums.squaresM2 += errorM ** 2;
    sums.worstM = Math.max(sums.worstM, errorM);
    if (errorM <= fix.bound95M) sums.inside++;
    this.last = { fix, errorM };
  }

  get score(): Score {
    const { fixes, squaresM2, worstM, inside, longestGapS } = this.sums;
    return {
      fixes,
      firstS: this.firstS,
      rateHz: (fixes - 1) / ((this.last?.fix.timeS ?? NaN) - this.firstS),
      longestGapS: fixes > 1 ? longestGapS : NaN,
      rmseM: Math.sqrt(squaresM2 / fixes),
      worstM: fixes > 0 ? worstM : NaN,
      insideBound: inside / fixes,
    };
  }
}
