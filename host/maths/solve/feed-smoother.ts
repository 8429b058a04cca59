/** Smooths the solutions of several tags with their whole take, and keeps them in order of time. */
import type { TagFix, TagLost } from '../../base/feed.js';
import { MAX_TAGS, RADIO_NOISE_M } from './feed-solver.js';
import { NativeSolver, type Arrival, type Solution } from './native-solver.js';
import type { SolveOptions } from './options.js';
import { TAKE_LAG_S, TakeSmoother } from './take-smoother.js';

interface Round {
  timeS: number;
  arrivals: readonly Arrival[];
}

interface Take {
  tag: string;
  name: string;
  lastS: number;
  smoother: TakeSmoother<Round>;
}

type Named = TagFix | TagLost;

/** A tag that has been silent for this long has ended its take. */
const SILENT_S = 5;
/** What is ready is sorted and given out this often. */
const RELEASE_S = 10;

export class FeedSmoother {
  private readonly takes = new Map<string, Take>();
  private ready: Named[] = [];
  private releasedS = -Infinity;

  constructor(private readonly options: SolveOptions) {}

  /** Takes a round and what a `FeedSolver` said of it. Returns solutions of earlier rounds. */
  push(arrivals: readonly Arrival[], solution: Named): Named[] {
    const { tag, name, timeS } = solution;
    const known = this.takes.get(tag);
    const isRestart = known ? timeS < known.lastS : this.takes.size >= MAX_TAGS;
    const ended = isRestart ? this.flush() : [];
    const take = this.takes.get(tag) ?? this.newTake(tag);
    Object.assign(take, { name, lastS: timeS });
    this.collect(take, take.smoother.push({ timeS, arrivals }, solution));
    if (timeS < this.releasedS + RELEASE_S) return ended;
    this.releasedS = timeS;
    this.endTakes(timeS - SILENT_S);
    return [...ended, ...this.release(timeS - TAKE_LAG_S - RELEASE_S - SILENT_S)];
  }

  flush(): Named[] {
    this.endTakes(Infinity);
    this.releasedS = -Infinity;
    return this.release(Infinity);
  }

  private newTake(tag: string): Take {
    const smoother = new TakeSmoother<Round>((rounds) => {
      const solver = new NativeSolver({
        ...this.options,
        noiseM: this.options.noiseM ?? RADIO_NOISE_M,
      });
      return rounds.toReversed().map(({ timeS, arrivals }) => {
        const reversed = arrivals.map((arrival) => ({ ...arrival, timeS: -arrival.timeS }));
        return solver.solve(-timeS, reversed);
      });
    });
    const take = { tag, name: tag, lastS: -Infinity, smoother };
    this.takes.set(tag, take);
    return take;
  }

  private collect({ tag, name }: Take, solutions: readonly Solution[]): void {
    for (const solution of solutions) this.ready.push({ tag, name, ...solution });
  }

  private endTakes(beforeS: number): void {
    for (const take of this.takes.values()) {
      if (take.lastS >= beforeS) continue;
      this.collect(take, take.smoother.flush());
      this.takes.delete(take.tag);
    }
  }

  private release(untilS: number): Named[] {
    const due = this.ready.filter(({ timeS }) => timeS < untilS);
    this.ready = this.ready.filter(({ timeS }) => timeS >= untilS);
    return due.sort((one, other) => one.timeS - other.timeS);
  }
}
