/** The error of one arrival, as far as a tracker cannot average it away. */
import { type ChannelName, RoomFigures } from '../channel/figures.js';

const CLEAN_M = 0.05;
/** What the chips' range-bias curves and the anchors' clocks add in a room. */
const BOARDS_M = 0.06;
/** A body delays about a quarter of the arrivals, each by some 0.25 m. */
const BODY_M = 0.1;
/** What each relay adds to the error of the clocks behind it. */
const HOP_M = 0.02;

export function usualNoiseM(channel: ChannelName, isWorn: boolean): number {
  const { NODE_SIGMA_M, SLOW_SIGMA_M } = RoomFigures;
  const freeM = channel === 'room' ? Math.hypot(NODE_SIGMA_M, SLOW_SIGMA_M, BOARDS_M) : CLEAN_M;
  return Math.hypot(freeM, isWorn ? BODY_M : 0);
}

/** Infinity for an anchor that the master's time does not reach. */
export function relayedNoiseM(noiseM: number, hops: number): number {
  return Math.sqrt(noiseM ** 2 + Math.max(0, hops - 1) * HOP_M ** 2);
}
