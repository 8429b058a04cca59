/** Compares the stored positions with the distances that the nodes measure. */
import type { Vec3 } from '../../base/geometry.js';
import type { MeasuredDistance } from '../../maths/check/index.js';
import { calculate } from '../maths-thread.js';
import { liveFixed, rangeEach, type Rangeable } from '../survey/measurement.js';
import { keepsDistances, Neighbourhood, type Gathering } from '../survey/neighbours.js';
import { allPairs, pairKey } from '../survey/pairs.js';
import { proposePositions } from '../survey/proposal.js';
import type { Cancellable, NetworkNode, SiteCheck, SiteCheckOptions } from '../types.js';
import { wordingOf } from './wording.js';

/** Good to 3 cm in a room, which is well inside what the room itself adds. */
const SAMPLES = 8;

export const checkable = (network: Rangeable): NetworkNode[] =>
  liveFixed(network).filter((node) => node.position);

export async function measureDistances(
  network: Rangeable,
  options: SiteCheckOptions & Gathering,
): Promise<MeasuredDistance[]> {
  const { master } = network;
  const { around, passive } = options;
  const nodes = checkable(network);
  const keepers = nodes
    .filter((node) => keepsDistances(master, node))
    .map(({ address }) => address);
  const neighbourhood = new Neighbourhood(master, network.table);
  if (around !== undefined && keepers.includes(around)) {
    await neighbourhood.gather([around], options);
    const near = neighbourhood.around(around).filter((address) => keepers.includes(address));
    await neighbourhood.gather(near, options);
  } else {
    await neighbourhood.gather(keepers, options);
  }
  const others = allPairs(nodes.map(({ address }) => address)).filter(
    (pair) =>
      !passive && neighbourhood.mayHear(pair) && !pair.every((one) => keepers.includes(one)),
  );
  const ranges = [...neighbourhood.ranges, ...(await rangeEach(network, others, SAMPLES, options))];
  const byPair = new Map(ranges.map((range) => [pairKey(range.a, range.b), range]));
  return [...byPair.values()].map(({ a, b, distanceM }) => ({ a, b, rangeM: distanceM }));
}

export async function judgeSite(
  { master, table }: Rangeable,
  measured: readonly MeasuredDistance[],
  { before, signal }: Cancellable & { before: readonly MeasuredDistance[] | undefined },
): Promise<SiteCheck> {
  const placed = table.nodes.filter((node) => node.role !== 'tag' && node.position);
  const stored = placed.map(({ address, position }) => ({ address, positionM: position as Vec3 }));
  const call = { clock: master.clock, signal };
  const diagnosis = await calculate(call, 'diagnoseSite', stored, measured, { before });
  const { findings, pairs, rmsResidualM, unchecked } = diagnosis;
  const storedAt = (address: number): Vec3 =>
    stored.filter((one) => one.address === address)[0].positionM;
  const corrected = new Map<number, Vec3>();
  return {
    findings: findings.map((fault) => {
      for (const { address, positionM } of fault.corrections) corrected.set(address, positionM);
      const correction = proposePositions(placed, ({ address }) => corrected.get(address));
      return {
        kind: fault.kind,
        addresses: [...fault.addresses],
        ...wordingOf(fault, storedAt),
        correction: fault.corrections.length > 0 ? correction : undefined,
      };
    }),
    pairs: pairs.map(({ a, b, rangeM, residualM }) => ({ a, b, distanceM: rangeM, residualM })),
    rmsResidualM,
    unchecked: [...unchecked],
  };
}
