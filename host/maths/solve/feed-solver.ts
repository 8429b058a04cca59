/** Solves the TDoA rounds of a feed or a recording again, perhaps with other options. */
import type { FeedEvent, TagFix, TagLost, TdoaRound } from '../../base/feed.js';
import type { Vec3 } from '../../base/geometry.js';
import { NativeSolver, type Arrival } from './native-solver.js';
import { checkedOptions, type SolveOptions } from './options.js';

export interface FeedSolveOptions extends SolveOptions {
  /** Positions by address. If given, they replace those of the feed's `site` events. */
  anchors?: ReadonlyMap<number, Vec3>;
}

/** Of a difference, as this system's own radios give it. */
export const RADIO_NOISE_M = 0.06;
export const MAX_TAGS = 256;

export class FeedSolver {
  /** How many arrivals came from an anchor without a position. */
  unplacedArrivals = 0;
  private readonly options: FeedSolveOptions;
  private readonly tags = new Map<string, NativeSolver>();
  private anchors: ReadonlyMap<number, Vec3 | undefined>;

  constructor(options: FeedSolveOptions = {}) {
    const noiseM = options.noiseM ?? RADIO_NOISE_M;
    this.options = { ...options, ...checkedOptions({ ...options, noiseM }) };
    this.anchors = options.anchors ?? new Map();
  }

  /** Takes any event. Answers every `tdoa` event with a fix, or with why there is none. */
  push(event: FeedEvent): TagFix | TagLost | undefined {
    if (event.kind === 'site' && !this.options.anchors) {
      this.anchors = new Map(event.anchors.map(({ address, position }) => [address, position]));
    }
    if (event.kind !== 'tdoa') return undefined;
    const arrivals = this.arrivalsOf(event);
    this.unplacedArrivals += event.arrivals.length - arrivals.length;
    const { tag, name, timeS } = event;
    return { ...this.solverOf(tag).solve(timeS, arrivals), tag, name };
  }

  /** The arrivals of a round whose anchors have a position now. */
  arrivalsOf({ arrivals }: TdoaRound): Arrival[] {
    return arrivals.flatMap(({ address, differenceM, timeS }): Arrival[] => {
      const anchorM = this.anchors.get(address);
      return anchorM ? [{ id: address, anchorM, rangeM: differenceM, timeS }] : [];
    });
  }

  private solverOf(tag: string): NativeSolver {
    const solver = this.tags.get(tag) ?? new NativeSolver(this.options);
    this.tags.delete(tag);
    this.tags.set(tag, solver);
    const [longestSilent] = this.tags.keys();
    if (this.tags.size > MAX_TAGS) this.tags.delete(longestSilent);
    return solver;
  }
}
