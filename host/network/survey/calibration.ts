/** Antenna delays, from ranges over known distances. */
import { UwbError } from '../../base/errors.js';
import { metres } from '../../base/format.js';
import { distance, type Vec3 } from '../../base/geometry.js';
import { calibrateDelays, type DelayCalibration } from '../../maths/survey/delays.js';
import { nodeName } from '../decode.js';
import type { NetworkCore } from '../core.js';
import { replaceRows } from '../site/site-transfer.js';
import type { Calibration, Network } from '../types.js';
import { checkNodes, measure, placed } from './measurement.js';
import { allPairs, pairKey, pairName, type Pair } from './pairs.js';

const CALIBRATION_SAMPLES = 60;
/** More than any antenna is out: a true distance must be wrong. */
const LARGEST_CHANGE_M = 2;
/** A room leaves about 0.15 m that no delay explains. */
const LARGEST_MISFIT_M = 0.25;
const TRIANGLE = 3;
const MAX_LISTED = 6;

type CalibrationOptions = NonNullable<Parameters<Network['calibrate']>[1]>;

interface TrueDistance {
  a: number;
  b: number;
  trueM: number;
}

function trueDistances(
  network: NetworkCore,
  addresses: readonly number[],
  taped: CalibrationOptions['distances'] = [],
): TrueDistance[] {
  if (taped.length === 0) {
    const at = (address: number): Vec3 =>
      placed(
        network,
        address,
        'Give the taped distances between the nodes, or set their positions.',
      );
    return allPairs(addresses).map(([a, b]) => ({ a, b, trueM: distance(at(a), at(b)) }));
  }
  const ends = taped.flatMap(({ a, b }) => [a, b]);
  const odd = [...addresses, ...ends].find(
    (one) => !ends.includes(one) || !addresses.includes(one),
  );
  if (odd === undefined) return taped.map(({ a, b, distanceM }) => ({ a, b, trueM: distanceM }));
  const message = `The distances and the nodes to calibrate disagree about ${nodeName(odd)}.`;
  throw new UwbError('bad-input', message, 'Give the distances between exactly those nodes.');
}

/** From stored positions, a large site uses the pairs that are in reach. Taped pairs must all be. */
async function rangeKnown(
  network: NetworkCore,
  known: readonly TrueDistance[],
  options: CalibrationOptions,
): Promise<Calibration['ranges']> {
  const { samples = CALIBRATION_SAMPLES, signal, onProgress } = options;
  if (!options.distances?.length && known.length > TRIANGLE) {
    const pairs = known.map(({ a, b }): Pair => [a, b]);
    const { ranges } = await measure(network, pairs, CALIBRATION_SAMPLES, options);
    const truths = new Map(known.map(({ a, b, trueM }) => [pairKey(a, b), trueM]));
    return ranges.map((range) => ({
      ...range,
      trueM: truths.get(pairKey(range.a, range.b)) ?? NaN,
    }));
  }
  const ranges: Calibration['ranges'] = [];
  for (const [done, { a, b, trueM }] of known.entries()) {
    onProgress?.({ done, total: known.length, text: pairName(a, b) });
    ranges.push({ ...(await network.ranger.range(a, b, samples, { signal })), trueM });
  }
  return ranges;
}

export async function calibrate(
  network: NetworkCore,
  addresses: readonly number[],
  options: CalibrationOptions,
): Promise<Calibration> {
  checkNodes(network, addresses, 3);
  const known = trueDistances(network, addresses, options.distances);
  const solve = (pairs: readonly (TrueDistance & { distanceM: number })[]): DelayCalibration =>
    calibrateDelays(
      pairs.map(({ a, b, trueM, distanceM }) => ({
        a: String(a),
        b: String(b),
        trueM,
        rangeM: distanceM,
      })),
    );
  // Distances that cannot determine the delays are refused before any ranging.
  solve(known.map((pair) => ({ ...pair, distanceM: pair.trueM })));

  const ranges = await rangeKnown(network, known, options);
  const fit = solve(ranges);
  if (
    fit.rmsResidualM > LARGEST_MISFIT_M ||
    fit.nodes.some((n) => Math.abs(n.delayM) > LARGEST_CHANGE_M)
  ) {
    const measured = ranges
      .toSorted(
        (one, other) =>
          Math.abs(other.distanceM - other.trueM) - Math.abs(one.distanceM - one.trueM),
      )
      .slice(0, MAX_LISTED)
      .map(({ a, b, distanceM }) => `${pairName(a, b)} ${metres(distanceM, 2)}`);
    throw new UwbError(
      'unsolvable',
      `No antenna delays explain the ranges (${measured.join(', ')}).`,
      'Nothing was changed. Check the true distances, their order, and the lines of sight.',
    );
  }
  const rows = fit.nodes.map(({ id, delayM }) => {
    const node = network.table.get(Number(id));
    return { ...node, delayM: node.delayM + delayM, changeM: delayM };
  });
  await replaceRows(network, rows, { signal: options.signal });
  const nodes = rows.map(({ address, changeM }) => {
    return { address, changeM, delayM: network.table.get(address).delayM };
  });
  return { nodes, ranges };
}
