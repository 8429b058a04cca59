/**
 * Antenna-delay calibration. A range over a known distance is too long by the sum of its two
 * nodes' delays. For three nodes this is Decawave's method (application note APS014), in which
 * d1 = (e12 + e13 - e23) / 2; for more it is least squares.
 */
import { UwbError } from '../../base/errors.js';
import type { RangeRow } from '../../base/measurements.js';
import { Cholesky } from '../cholesky.js';
import { rootMeanSquare } from './model.js';
import { listed } from './problem.js';

export interface KnownRange extends RangeRow {
  readonly trueM: number;
}

export interface DelayCalibration {
  /** By how much each node makes each of its ranges too long: half its TX plus RX delay error. */
  readonly nodes: readonly { readonly id: string; readonly delayM: number }[];
  /** What the delays leave unexplained, in the order of the ranges. Always 0 for three nodes. */
  readonly residualsM: readonly number[];
  readonly rmsResidualM: number;
}

/** Keeps the equations solvable, so that an undetermined delay shows as a huge variance. */
const RIDGE = 1e-10;
const UNDETERMINED_VARIANCE = 1e4;

export function calibrateDelays(ranges: readonly KnownRange[]): DelayCalibration {
  if (
    ranges.some(({ a, b, rangeM, trueM }) => a === b || !(trueM > 0) || !isFinite(rangeM - trueM))
  ) {
    throw new UwbError(
      'bad-input',
      'a calibration range is not between two nodes at a positive distance',
      'Give each pair of different nodes its distance in metres.',
    );
  }
  const ids = [...new Set(ranges.flatMap(({ a, b }) => [a, b]))];
  const size = ids.length;
  const ends = ranges.map(({ a, b }) => [ids.indexOf(a), ids.indexOf(b)]);
  const errorsM = ranges.map(({ rangeM, trueM }) => rangeM - trueM);
  const matrix = new Float64Array(size * size);
  const rightSide = new Float64Array(size);
  for (let node = 0; node < size; node++) matrix[node * size + node] = RIDGE;
  ends.forEach((pair, index) => {
    for (const row of pair) {
      rightSide[row] += errorsM[index];
      for (const column of pair) matrix[row * size + column] += 1;
    }
  });
  const factor = Cholesky.of(matrix, size);
  const inverse = factor?.inverse();
  const open = ids.filter((_, node) => !inverse || inverse[node][node] > UNDETERMINED_VARIANCE);
  if (!factor || size === 0 || open.length > 0) {
    throw new UwbError(
      'unsolvable',
      size === 0
        ? 'there are no ranges'
        : `the ranges do not separate the delays of ${listed(open)}`,
      'Range all three pairs of three nodes, and every further node to one of them.',
    );
  }
  const delaysM = factor.solve(rightSide);
  const residualsM = ends.map(([a, b], index) => errorsM[index] - delaysM[a] - delaysM[b]);
  return {
    nodes: ids.map((id, node) => ({ id, delayM: delaysM[node] })),
    residualsM,
    rmsResidualM: rootMeanSquare(residualsM),
  };
}
