/** The distances that fixed nodes measure to each other all the time, at no cost to the tags. */
import { Values } from '../../../shared/messages.js';
import { decodeNeighbour, type Neighbour } from '../../../shared/neighbour.js';
import { Address } from '../../../shared/protocol.js';
import { sleep } from '../../base/clock.js';
import { Semaphore } from '../../base/wait.js';
import type { CableBoard } from '../board.js';
import { BoardNode, unlessTimeout } from '../node.js';
import type { Table } from '../table.js';
import type { Cancellable, LongCall, NetworkNode, RangeResult } from '../types.js';
import { pairKey, type Pair } from './pairs.js';
import { averageDistances } from './twr.js';

/** The first release can only range on request. */
const FIRST_FIRMWARE = '0.1.0';
/** In this time a node's averages are mostly of new frames. */
const PASS_GAP_S = 0.8;
/** Extra passes, for nodes that have only just met. */
const MAX_WAITS = 3;

export const keepsDistances = (master: CableBoard, node: NetworkNode): boolean =>
  master.identity.firmware !== FIRST_FIRMWARE && !node.needsUpdate;

async function readNeighbours(
  node: BoardNode,
  last: number,
  options: Cancellable,
): Promise<Neighbour[]> {
  const neighbours: Neighbour[] = [];
  for (let first = 0; first <= last;) {
    const reply = await node.request({ kind: 'readNeighbours', code: first }, options);
    for (let i = 0; i < Values.WORDS - 1; i++) {
      const neighbour = decodeNeighbour(reply[`value${i}` as 'value0']);
      if (!neighbour || neighbour.address < first) return neighbours;
      neighbours.push(neighbour);
      first = neighbour.address + 1;
    }
  }
  return neighbours;
}

export interface Gathering extends LongCall {
  /** How many nodes are asked at a time. More than one may delay other commands. */
  atOnce?: number;
  /** How often each node is asked, as far as `budgetS` allows. */
  passes?: number;
  budgetS?: number;
}

/** What some nodes have said of their neighbours. */
export class Neighbourhood {
  private readonly pairs = new Map<number, { pair: Pair; rangesM: number[] }>();
  private readonly answered = new Set<number>();

  constructor(
    private readonly master: CableBoard,
    private readonly table: Table,
  ) {}

  get ranges(): RangeResult[] {
    return [...this.pairs.values()]
      .filter(({ rangesM }) => rangesM.length > 0)
      .map(({ pair: [a, b], rangesM }) => ({ a, b, ...averageDistances(rangesM) }));
  }

  /** Those that `address` hears, or that hear it. */
  around(address: number): number[] {
    const pairs = [...this.pairs.values()].filter(({ pair }) => pair.includes(address));
    return pairs.map(({ pair: [a, b] }) => a + b - address);
  }

  /** False only if one of the two has listed its neighbours, and neither lists the other. */
  mayHear([a, b]: Pair): boolean {
    return this.pairs.has(pairKey(a, b)) || !(this.answered.has(a) || this.answered.has(b));
  }

  /** A node that does not answer is passed over, for its neighbours know its distances too. */
  async gather(addresses: readonly number[], how: Gathering): Promise<void> {
    const { clock } = this.master;
    const { passes = 1, budgetS = Infinity, signal } = how;
    const endS = clock.nowS() + budgetS;
    let wanted = addresses;
    for (let pass = 1; wanted.length > 0; pass++) {
      const startS = clock.nowS();
      await this.ask(wanted, how);
      const hasTime = 2 * clock.nowS() - startS < endS;
      if (pass >= passes || !hasTime) {
        wanted = pass < passes + MAX_WAITS ? this.stillMeasuring(addresses) : [];
      }
      if (wanted.length > 0)
        await sleep(clock, Math.max(0, startS + PASS_GAP_S - clock.nowS()), signal);
    }
  }

  /** The nodes that lack most of their distances. A few weak links may never give one. */
  private stillMeasuring(addresses: readonly number[]): number[] {
    return addresses.filter((address) => {
      const own = [...this.pairs.values()].filter(({ pair }) => pair.includes(address));
      const lacking = own.filter(({ rangesM }) => rangesM.length === 0).length;
      return this.answered.has(address) && 4 * lacking >= own.length;
    });
  }

  private async ask(addresses: readonly number[], how: Gathering): Promise<void> {
    const { master } = this;
    const { signal, onProgress, atOnce = 1 } = how;
    const turns = new Semaphore(atOnce);
    const fixed = this.table.nodes.filter(({ role }) => role !== 'tag');
    let done = 0;
    const askOne = async (address: number): Promise<void> => {
      onProgress?.({ done, total: addresses.length, text: 'asking the nodes whom they hear' });
      const node = address === Address.master ? master : new BoardNode(master.link, address);
      const last = fixed.findLast((other) => other.address !== address)?.address ?? 0;
      const neighbours = await readNeighbours(node, last, { signal }).catch(unlessTimeout);
      if (neighbours) this.take(address, neighbours);
      done++;
    };
    const asked = addresses.map((address) => turns.take(signal, () => askOne(address)));
    await Promise.allSettled(asked);
    await Promise.all(asked);
  }

  private take(own: number, neighbours: readonly Neighbour[]): void {
    this.answered.add(own);
    for (const { address, rangeM } of neighbours) {
      const pair: Pair = [Math.min(own, address), Math.max(own, address)];
      const entry = this.pairs.get(pairKey(own, address)) ?? { pair, rangesM: [] };
      if (rangeM !== undefined) entry.rangesM.push(rangeM);
      this.pairs.set(pairKey(own, address), entry);
    }
  }
}
