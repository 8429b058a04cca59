// Notices that this fixed node has been moved. The C measures its range to each of the others; a
// moved neighbour changes one of those, and being moved changes many. Each link has a bias of its
// own, from reflections and walls, so what counts is a change.
import { Op, Size } from '../shared/native-layout.js';
import { native } from './native.js';

/** A link's first ranges after a change of the site are only learnt. */
const SETTLING_LOOKS = 4;
/** What an obstacle or an uncalibrated antenna may explain; more is never taken as normal. */
const WIDEST_NORMAL_MM = 900;
const LEARNING_RATE = 0.03;
const RETURN_SHARE = 0.6;
/** In `looks`, for a settled link whose last range was off. */
const STRANGE = SETTLING_LOOKS + 1;

const normalMm = new Int16Array(Size.peers);
const looks = new Uint8Array(Size.peers);
let heard = 0;
let strange = 0;

export let isMoved = false;

/** Positions or delays have changed, so the links are learnt again. */
export function siteChanged(stillMoved: boolean): void {
  native(Op.relearn, 0, 0);
  isMoved = stillMoved;
  if (stillMoved) return;
  looks.fill(0);
  heard = strange = 0;
}

/** Looks at one range; call each slow tick. A `limitMm` of 0 turns the check off. */
export function checkForBump(limitMm: number): void {
  const news = native(Op.takeRangeError, 0, 0);
  if (news === -1) return;
  const peer = news & 255;
  const errorMm = news >> 8;
  const before = looks[peer];
  // A node that restarts as moved has no normal to go by, but its positions.
  const isSettling = before < SETTLING_LOOKS && !isMoved;
  const allowedMm = isMoved ? limitMm * RETURN_SHARE : limitMm;
  const isStrange =
    !isSettling && Math.min(Math.abs(errorMm), Math.abs(errorMm - normalMm[peer])) > allowedMm;
  if (!before) heard++;
  strange += +isStrange - +(before === STRANGE);
  looks[peer] = isStrange ? STRANGE : isSettling ? before + 1 : SETTLING_LOOKS;
  if (!isMoved) {
    const seenMm = E.clip(errorMm, -WIDEST_NORMAL_MM, WIDEST_NORMAL_MM);
    normalMm[peer] += (seenMm - normalMm[peer]) * (isSettling ? 1 : LEARNING_RATE);
  }
  if (heard > 2) isMoved = !!limitMm && strange >= 2 && 3 * strange >= heard;
}
