import type { TagFix } from '../base/feed.js';
import { add, scale } from '../base/geometry.js';

/** A fix that is older than this is carried no further: its tag is about to be called lost. */
const MAX_AGE_S = 0.25;
/** A brisk turn of someone who walks, for the error that the guess adds. */
const ACCELERATION_MPS2 = 2;
const SIGMAS_IN_BOUND = 2;

/** Where the tag will be `leadS` after `nowS`, if it keeps its velocity. */
export function predicted(fix: TagFix, nowS: number, leadS: number): TagFix {
  const aheadS = Math.min(Math.max(0, nowS - fix.timeS), MAX_AGE_S) + leadS;
  const addedM = (ACCELERATION_MPS2 * aheadS ** 2) / 2;
  const [x, y, z] = fix.sigmaM.map((sigmaM) => Math.hypot(sigmaM, addedM / SIGMAS_IN_BOUND));
  return {
    ...fix,
    timeS: fix.timeS + aheadS,
    position: add(fix.position, scale(fix.velocity, aheadS)),
    sigmaM: [x, y, z],
    bound95M: Math.hypot(fix.bound95M, addedM),
  };
}
