/** Notices positions that were taken for metres and can hardly be. */
import { fixed } from './format.js';
import { distance, type Vec3 } from './geometry.js';
import { MISTAKEN_UNITS } from './units.js';

export type MistakenUnit = (typeof MISTAKEN_UNITS)[number];

/** Further than these radios reach, and than any rig is high. */
const MAX_SPACING_M = 100;
const MAX_RISE_M = 60;
const USUAL_SPACING_M = 6;
const USUAL_RISE_M = 3;

/** Centimetres or millimetres, whichever makes `length` nearer to what is usual. */
export function likelyUnit(length: number, usualM: number): MistakenUnit {
  const oddness = ({ size }: MistakenUnit): number => Math.abs(Math.log((length * size) / usualM));
  const metric = MISTAKEN_UNITS.filter(({ symbol }) => symbol.endsWith('m'));
  return metric.sort((a, b) => oddness(a) - oddness(b))[0];
}

export interface UnitDoubt {
  readonly unit: MistakenUnit;
  /** Such as "the nodes are 500 m apart, so the positions are probably in centimetres". */
  readonly cause: string;
}

/** Feet give a site that could exist, so only measured distances can expose them. */
export function doubtUnit(positionsM: readonly Vec3[]): UnitDoubt | undefined {
  if (positionsM.length < 2) return undefined;
  const spacingsM = positionsM
    .map((one, index) =>
      Math.min(...positionsM.toSpliced(index, 1).map((other) => distance(one, other))),
    )
    .sort((a, b) => a - b);
  const spacingM = spacingsM[spacingsM.length >> 1];
  if (spacingM > MAX_SPACING_M) {
    const unit = likelyUnit(spacingM, USUAL_SPACING_M);
    const cause = `the nodes are ${fixed(spacingM, 0)} m apart, so the positions are probably in ${unit.name}`;
    return { unit, cause };
  }
  const heightsM = positionsM.map(([, , z]) => z);
  const riseM = Math.max(...heightsM) - Math.min(...heightsM);
  if (riseM <= MAX_RISE_M) return undefined;
  const unit = likelyUnit(riseM, USUAL_RISE_M);
  return {
    unit,
    cause: `the heights span ${fixed(riseM, 0)} m, so they are probably in ${unit.name}`,
  };
}
