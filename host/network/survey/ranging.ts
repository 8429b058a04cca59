import { Address } from '../../../shared/protocol.js';
import { UwbError } from '../../base/errors.js';
import { capitalised } from '../../base/text.js';
import { firstOf, Semaphore } from '../../base/wait.js';
import type { CableBoard } from '../board.js';
import { nodeName } from '../decode.js';
import { BoardNode } from '../node.js';
import type { Table } from '../table.js';
import type { LongCall, RangeResult } from '../types.js';
import { pairName } from './pairs.js';
import { averageDistances, Exchanges } from './twr.js';

export const USUAL_SAMPLES = 30;
/** Keeps within the 3,000 stamps that a board sends for one order. */
const MAX_SAMPLES = 500;
/** Nodes send stamps at most this often. */
const STAMPS_EVERY_S = 0.01;
/** At 15 % loss, about one cycle in three gives an exchange. */
const CYCLES_PER_SAMPLE = 3;
const SPARE_S = 0.6;
/** Two nodes that are out of each other's reach are given up after this. */
const FIRST_SAMPLE_S = 1.2;
/** A node stops by itself, so this is not worth insisting on. */
const STOP_LIMIT_S = 0.3;
/** One node may be started this long before the other hears its own order. */
const START_SKEW_S = 3;
/** Stamps that relays must carry come in bursts, in 4 turns of 16. */
const RELAYED_SLOWING = 4;
const HURRIED_SAMPLES = 10;

interface RangeCall extends LongCall {
  /** From this moment on, fewer samples will do. */
  hurryAtS?: number;
}

function checkSamples(samples: number): void {
  if (Number.isInteger(samples) && samples >= 1 && samples <= MAX_SAMPLES) return;
  const message = `The number of samples must be a whole number from 1 to ${MAX_SAMPLES}.`;
  throw new UwbError('out-of-range', message, 'Give an allowed value.');
}

/** Has pairs of fixed nodes range, one pair at a time, since a node has one peer. */
export class Ranger {
  private readonly lock = new Semaphore(1);

  constructor(
    private readonly master: CableBoard,
    private readonly table: Table,
  ) {}

  private get sampleEveryS(): number {
    const { cycleS } = this.master.link;
    return cycleS * Math.ceil(STAMPS_EVERY_S / cycleS - 1e-9);
  }

  async range(a: number, b: number, samples: number, call: RangeCall): Promise<RangeResult> {
    const result = await this.tryRange(a, b, samples, call);
    if (result) return result;
    const message = `${capitalised(nodeName(a))} and ${nodeName(b)} do not hear each other.`;
    throw new UwbError('timeout', message, 'Clear the line of sight, or bring them closer.');
  }

  /** Undefined if both answer the master but do not hear each other. */
  async tryRange(
    a: number,
    b: number,
    samples: number,
    call: RangeCall,
  ): Promise<RangeResult | undefined> {
    checkSamples(samples);
    [a, b].forEach((address) => this.table.getFixed(address));
    if (a === b) throw new UwbError('bad-input', 'Ranging takes two nodes.', 'Name another one.');
    return this.lock.take(call.signal, async () => {
      // A new delay must have reached its node.
      await this.table.unconfirmed([a, b], call);
      const distancesM = await this.collect(a, b, samples, call);
      if (distancesM.length === 0) return undefined;
      return { a, b, ...averageDistances(distancesM.slice(0, samples)) };
    });
  }

  private async collect(a: number, b: number, samples: number, call: RangeCall): Promise<number[]> {
    const { link, clock } = this.master;
    const { signal } = call;
    const hops = Math.max(...[a, b].map((address) => this.table.get(address).hops ?? 1));
    const isRelayed = hops > 1;
    const slowing = isRelayed ? RELAYED_SLOWING : 1;
    const limitS = slowing * (SPARE_S + CYCLES_PER_SAMPLE * samples * this.sampleEveryS);
    const firstS = slowing * FIRST_SAMPLE_S;
    const most = Math.ceil((START_SKEW_S + firstS + limitS) / (slowing * this.sampleEveryS));
    const order = (count: number, options: LongCall & { limitS?: number }): Promise<unknown>[] =>
      [a, b].map((address) => {
        const node = address === Address.master ? this.master : new BoardNode(link, address);
        return node.request(
          { kind: 'range', code: Number(isRelayed), peer: a + b - address, count },
          options,
        );
      });

    const exchanges = new Exchanges(a, b);
    let distancesM: number[] = [];
    const enoughWithin = (waitS: number, wanted: number): Promise<unknown> =>
      firstOf<true>(clock, waitS, signal, (deliver) =>
        link.channel.messages.on((message) => {
          if (message.kind !== 'stamps' || !exchanges.add(message) || message.address !== a) return;
          distancesM = exchanges.distancesM();
          const text = pairName(a, b);
          call.onProgress?.({ done: Math.min(samples, distancesM.length), total: samples, text });
          if (distancesM.length >= wanted) deliver(true);
        }),
      );

    const starts = order(most, { signal });
    try {
      await Promise.allSettled(starts);
      await Promise.all(starts);
      await enoughWithin(firstS, 1);
      if (distancesM.length === 0) return distancesM;
      const endS = clock.nowS() + limitS;
      const goals = [
        [Math.min(endS, call.hurryAtS ?? endS), samples],
        [endS, Math.min(samples, HURRIED_SAMPLES)],
      ];
      for (const [untilS, wanted] of goals) {
        if (distancesM.length < wanted)
          await enoughWithin(Math.max(0, untilS - clock.nowS()), wanted);
      }
      return distancesM;
    } finally {
      await Promise.allSettled(order(0, { limitS: STOP_LIMIT_S }));
    }
  }
}
