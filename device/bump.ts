// Notices that this anchor has been moved. It hears the other anchors, and the C keeps how far
// each one's timing is from what the positions imply. A moved neighbour changes one of those
// residuals; being moved changes many.
import { Area, Peer, Size, Word } from '../shared/native-layout.js';
import { memory, wholeWord, words, wordsAt } from './native.js';

/** Checks after a change of the site in which the residuals are only learnt. */
const SETTLING_CHECKS = 3;
/** What an obstacle or an uncalibrated antenna may explain; more is never taken as normal. */
const WIDEST_NORMAL_MM = 700;
const LEARNING_RATE = 0.2;
const RETURN_SHARE = 0.6;

const peers = wordsAt(memory, Area.peers, Size.peers * Peer.WORDS);
const normalMm = new Int16Array(Size.peers);
let settling = SETTLING_CHECKS;

const residualOfMm = (peer: number): number =>
  wholeWord(Area.peers / 4 + Peer.residualMm + peer * Peer.WORDS);

export let isMoved = false;

/** Positions or delays have changed, so the residuals start again. */
export function siteChanged(stillMoved: boolean): void {
  for (let peer = 1; peer <= words[Word.anchorSlots] && peer < Size.peers; peer++) {
    peers[peer * Peer.WORDS + Peer.residualMm] = peers[peer * Peer.WORDS + Peer.heard] = 0;
  }
  isMoved = stillMoved;
  settling = stillMoved ? 0 : SETTLING_CHECKS;
}

/** Call about once a second. A `limitMm` of 0 turns the check off. */
export function checkForBump(limitMm: number): void {
  const allowedMm = isMoved ? limitMm * RETURN_SHARE : limitMm;
  const heard: number[] = [];
  let strange = 0;
  for (let peer = 1; peer <= words[Word.anchorSlots] && peer < Size.peers; peer++) {
    if (!peers[peer * Peer.WORDS + Peer.heard]) continue;
    peers[peer * Peer.WORDS + Peer.heard] = 0;
    heard.push(peer);
    const residualMm = residualOfMm(peer);
    if (Math.abs(residualMm) > allowedMm && Math.abs(residualMm - normalMm[peer]) > allowedMm)
      strange++;
  }
  if (heard.length < 2) return;
  isMoved = !!limitMm && !settling && strange >= 2 && 3 * strange >= heard.length;
  if (isMoved) return;
  const rate = settling ? 1 : LEARNING_RATE;
  if (settling) settling--;
  heard.forEach((peer) => {
    const seenMm = E.clip(residualOfMm(peer), -WIDEST_NORMAL_MM, WIDEST_NORMAL_MM);
    normalMm[peer] += (seenMm - normalMm[peer]) * rate;
  });
}
