/**
 * The error at one place: that of a least-squares fix from arrivals with an unknown common offset.
 * Their random errors are independent, and the delays of walls are not.
 */
import type { Vec3 } from '../../base/geometry.js';
import { Cholesky } from '../cholesky.js';
import { type Link, linkBetween, type Surroundings } from './links.js';

export interface Cell {
  /** Anchors within reach. */
  readonly heard: number;
  /** RMS errors; null where there is no fix. */
  readonly errorM: number | null;
  readonly horizontalM: number | null;
  readonly verticalM: number | null;
}

/** An anchor as a tag hears it. */
export interface Arrival extends Link {
  readonly anchor: number;
  /** How the arrival changes with the clock, x, y and z. */
  readonly slopes: readonly number[];
}

/** As many as the tag's solver takes in a round. */
const MAX_ARRIVALS = 17;
/** Beyond this the linear bound means nothing, and no tag would report a fix. */
const HOPELESS_M = 10;

/** The nearest first. */
export function arrivalsAt(tagM: Vec3, anchorsM: readonly Vec3[], site: Surroundings): Arrival[] {
  const arrivals = anchorsM.flatMap((anchorM, anchor) => {
    const link = linkBetween(tagM, anchorM, site);
    if (!link) return [];
    const direction = tagM.map((value, axis) => (value - anchorM[axis]) / (link.distanceM || 1));
    return { ...link, anchor, slopes: [1, ...direction] };
  });
  return arrivals.sort((a, b) => a.distanceM - b.distanceM);
}

/** `sigmasM` is the error of each anchor's arrivals, and Infinity for one that is silent. */
export function cellOf(
  arrivals: readonly Arrival[],
  sigmasM: readonly number[],
  isHeightFixed: boolean,
): Cell {
  const size = isHeightFixed ? 3 : 4;
  const sent = arrivals.filter(({ anchor }) => sigmasM[anchor] !== Infinity);
  const used = sent.slice(0, MAX_ARRIVALS);
  const normal = new Float64Array(size * size);
  for (const { slopes } of used) {
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) normal[i * size + j] += slopes[i] * slopes[j];
    }
  }
  const inverse = used.length >= size ? Cholesky.of(normal, size)?.inverse() : undefined;
  const squareM2 = (unknown: number): number => {
    if (!inverse) return Infinity;
    let varianceM2 = 0;
    let biasM = 0;
    for (const { anchor, slopes, delayM } of used) {
      let gain = 0;
      for (let j = 0; j < size; j++) gain += inverse[unknown][j] * slopes[j];
      varianceM2 += (gain * sigmasM[anchor]) ** 2;
      biasM += gain * delayM;
    }
    return varianceM2 + biasM ** 2;
  };
  const horizontalM = Math.sqrt(squareM2(1) + squareM2(2));
  const verticalM = isHeightFixed ? 0 : Math.sqrt(squareM2(3));
  const errorM = Math.hypot(horizontalM, verticalM);
  const heard = sent.length;
  if (errorM <= HOPELESS_M) return { heard, errorM, horizontalM, verticalM };
  return { heard, errorM: null, horizontalM: null, verticalM: null };
}
