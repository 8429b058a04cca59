/** Measures many pairs, in whichever way suits the size of the site. */
import { UwbError } from '../../base/errors.js';
import type { Vec3 } from '../../base/geometry.js';
import { capitalised } from '../../base/text.js';
import type { CableBoard } from '../board.js';
import { nodeName, nodeNames } from '../decode.js';
import type { Table } from '../table.js';
import type { LongCall, NetworkNode, RangeResult } from '../types.js';
import { keepsDistances, Neighbourhood } from './neighbours.js';
import { pairKey, pairName, type Pair } from './pairs.js';
import type { Ranger } from './ranging.js';

/** Pairs get fewer samples when they are many or slow, so that a survey takes under a minute. */
const BUDGET_S = 45;
/** Beyond this, ranging pair by pair would leave each too few samples to be the better way. */
const MAX_RANGED_PAIRS = 45;
const PASSES = 6;
const AT_ONCE = 3;

/** What measuring needs of a network. */
export interface Rangeable {
  readonly master: CableBoard;
  readonly table: Table;
  readonly ranger: Ranger;
  readonly running: boolean;
}

export interface Measurement {
  ranges: RangeResult[];
  /** The pairs that do not hear each other. */
  unranged: Pair[];
  durationS: number;
}

export const liveFixed = ({ table }: Rangeable): NetworkNode[] =>
  table.nodes.filter((node) => node.role !== 'tag' && node.health !== 'silent');

export function checkNodes(
  { table }: Rangeable,
  addresses: readonly number[],
  least: number,
): void {
  addresses.forEach((address) => table.getFixed(address));
  if (new Set(addresses).size === addresses.length && addresses.length >= least) return;
  throw new UwbError(
    'bad-input',
    `This takes at least ${least} different nodes, and got ${nodeNames(addresses) || 'none'}.`,
    'Switch more anchors on, or name others.',
  );
}

export function placed({ table }: Rangeable, address: number, remedy: string): Vec3 {
  const { position } = table.getFixed(address);
  if (position) return position;
  throw new UwbError('bad-input', `${capitalised(nodeName(address))} has no position.`, remedy);
}

/** One pair after another. Those that do not hear each other are left out. */
export async function rangeEach(
  { master: { clock }, ranger }: Rangeable,
  pairs: readonly Pair[],
  samples: number,
  { signal, onProgress }: LongCall,
  endS = Infinity,
): Promise<RangeResult[]> {
  const ranges: RangeResult[] = [];
  for (const [done, [a, b]] of pairs.entries()) {
    onProgress?.({ done, total: pairs.length, text: pairName(a, b) });
    const hurryAtS = clock.nowS() + (endS - clock.nowS()) / (pairs.length - done);
    const range = await ranger.tryRange(a, b, samples, { signal, hurryAtS });
    if (range) ranges.push(range);
  }
  return ranges;
}

/**
 * A few pairs near the master are ranged one by one, which is the more exact. In a larger site the
 * nodes are asked for the distances that they keep, so the time grows with the nodes and not with
 * the pairs; so too while tags report, whose room on the air and the cable ranging would take. With
 * `call.samples`, every pair in reach is ranged however long that takes.
 */
export async function measure(
  network: Rangeable,
  pairs: readonly Pair[],
  usualSamples: number,
  call: LongCall & { samples?: number },
  /** The others are taken only where they cost nothing. */
  isNeeded: (pair: Pair) => boolean = () => true,
): Promise<Measurement> {
  const { master, table } = network;
  const { samples, signal, onProgress } = call;
  const startS = master.clock.nowS();
  const nodes = [...new Set(pairs.flat())].map((address) => table.getFixed(address));
  const isSmall =
    pairs.filter(isNeeded).length <= MAX_RANGED_PAIRS &&
    nodes.every(({ hops = 0 }) => hops <= 1) &&
    !(network.running && table.nodes.some(({ role }) => role === 'tag'));
  const neighbourhood = new Neighbourhood(master, table);
  const keepers = nodes
    .filter((node) => keepsDistances(master, node))
    .map(({ address }) => address);
  const isKept = (pair: Pair): boolean => pair.every((address) => keepers.includes(address));
  const isAsked = !isSmall && samples === undefined;
  if (!isSmall) {
    // A new delay must have reached its node.
    await table.unconfirmed(keepers, call);
    const hub = keepers.find((address) => pairs.every((pair) => pair.includes(address)));
    const how = { signal, onProgress, atOnce: AT_ONCE, passes: isAsked ? PASSES : 1 };
    await neighbourhood.gather(hub === undefined ? keepers : [hub], { ...how, budgetS: BUDGET_S });
  }
  const toRange = pairs.filter(
    (pair) => isNeeded(pair) && neighbourhood.mayHear(pair) && !(isAsked && isKept(pair)),
  );
  const endS = samples === undefined ? startS + BUDGET_S : Infinity;
  const ranged = await rangeEach(network, toRange, samples ?? usualSamples, call, endS);
  const found = [...(isAsked ? neighbourhood.ranges : []), ...ranged];
  const byPair = new Map(found.map((range) => [pairKey(range.a, range.b), range]));
  onProgress?.({ done: pairs.length, total: pairs.length, text: 'solving' });
  return {
    ranges: pairs.flatMap(([a, b]) => {
      const range = byPair.get(pairKey(a, b));
      return range ? { ...range, a, b } : [];
    }),
    unranged: pairs.filter((pair) => isNeeded(pair) && !byPair.has(pairKey(...pair))),
    durationS: master.clock.nowS() - startS,
  };
}
