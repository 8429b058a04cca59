import type { Feed, FeedEvent, TagFix, TagLost, TdoaRound } from '../base/feed.js';
import type { Log } from '../show/log.js';
import { History } from './history.js';
import { toProblem } from './problem.js';
import type {
  FixView,
  LogLine,
  PathPoint,
  ErrorView,
  SiteView,
  TagView,
  TdoaSample,
} from './views.js';

export const PATH_S = 2;
export const TDOA_S = 10;
export const MAX_TAGS = 256;
/** Screens show no more than this, whatever the network's rate. */
const PATH_HZ = 50;
export const TDOA_HZ = 25;
const LOG_LINES = 200;
const LOG_LINE_LENGTH = 500;
/** The rate is taken over this many fixes, which serves from one a minute to 500 a second. */
const RATE_FIXES = 200;
const RATE_WINDOW_S = 2;

const ENDED: ErrorView = {
  cause: 'The source has ended.',
  remedy: 'These are its last positions. Run the command again to start over.',
};

const byName = new Intl.Collator('en', { numeric: true });

const inSameStep = (aS: number | undefined, bS: number, hz: number): boolean =>
  aS !== undefined && Math.floor(aS * hz) === Math.floor(bS * hz);

const tenthsOfMm = (metres: number): number => Math.round(metres * 1e4) / 1e4;

/** One tag's present and recent past. */
export class Track {
  readonly path = new History<PathPoint>(PATH_S * PATH_HZ + 1);
  readonly tdoa = new History<TdoaSample>(TDOA_S * TDOA_HZ + 1);
  name = '';
  number: number | undefined;
  heardS = 0;
  fix: FixView | undefined;
  lost: TagView['lost'];
  private readonly fixTimesS = new History<number>(RATE_FIXES);

  constructor(
    readonly id: string,
    readonly index: number,
  ) {}

  addFix(fix: FixView): void {
    const { timeS, position } = fix;
    this.fix = fix;
    this.lost = undefined;
    this.fixTimesS.push(timeS);
    if (inSameStep(this.path.last?.[0], timeS, PATH_HZ)) return;
    const [x, y, z] = position.map(tenthsOfMm);
    this.path.push([timeS, x, y, z]);
  }

  addRound({ timeS, arrivals }: TdoaRound): void {
    if (inSameStep(this.tdoa.last?.timeS, timeS, TDOA_HZ)) return;
    const pairs = arrivals.map(({ address, differenceM }) => [address, tenthsOfMm(differenceM)]);
    this.tdoa.push({ timeS, metres: Object.fromEntries(pairs) as TdoaSample['metres'] });
  }

  rateHz(): number {
    const timesS = this.fixTimesS.since(0);
    const last = timesS.length - 1;
    if (this.lost || last < 1) return 0;
    const recent = timesS.findIndex((timeS) => timeS >= timesS[last] - RATE_WINDOW_S);
    const first = Math.min(recent, last - 1);
    const spanS = timesS[last] - timesS[first];
    return spanS > 0 ? (last - first) / spanS : 0;
  }
}

/** All that a feed has told lately, in bounded memory. Browsers and the terminal read from it. */
export class Scene {
  readonly tracks = new Map<string, Track>();
  readonly log = new History<LogLine>(LOG_LINES);
  /** Replaced, never changed, so that readers can tell by identity whether it is new. */
  site: SiteView = { anchors: [] };
  ended: ErrorView | undefined;
  readonly close: () => void;
  private tagsSeen = 0;
  private endS: number | undefined;
  private toldOfLimit = false;

  /** A show logs the tags' coming and going itself, and what its log is told comes back by the feed. */
  constructor(
    private readonly feed: Feed,
    private readonly logsTags = true,
    private readonly showLog?: Log,
  ) {
    this.close = feed.subscribe((event) => this.take(event));
    feed.ended.then(
      () => this.end(ENDED),
      (error: unknown) => this.end(toProblem(error)),
    );
  }

  nowS(): number {
    return this.endS ?? this.feed.clock.nowS();
  }

  /** In order of name, which is how a crew looks for one. */
  sortedTracks(): Track[] {
    return [...this.tracks.values()].sort((a, b) => byName.compare(a.name, b.name));
  }

  relabel(tag: string, labels: Partial<Pick<Track, 'name' | 'number'>>): void {
    Object.assign(this.tracks.get(tag) ?? {}, labels);
  }

  /** For what the show's own log should have too, if there is one. */
  announce(level: LogLine['level'], text: string): void {
    if (this.showLog) this.showLog(level, text);
    else this.note(level, text);
  }

  note(level: LogLine['level'], text: string, timeS = this.nowS()): void {
    this.log.push({ timeS, utcMs: Date.now(), level, text: text.slice(0, LOG_LINE_LENGTH) });
  }

  private take(event: FeedEvent): void {
    if (event.kind === 'log') return this.note(event.level, event.text, event.timeS);
    if (event.kind === 'site') {
      this.site = { anchors: event.anchors, rateHz: event.rateHz, running: event.running };
      return;
    }
    const track = this.trackOf(event);
    if (!track) return;
    if (event.kind === 'tdoa') track.addRound(event);
    else if (event.kind === 'lost') this.lose(track, event);
    else this.locate(track, event);
  }

  private lose(track: Track, { reason, timeS }: TagLost): void {
    if (this.logsTags && track.fix && !track.lost) {
      this.note('warning', `${track.name} is lost: ${reason.replaceAll('-', ' ')}.`, timeS);
    }
    track.lost = reason;
  }

  private locate(track: Track, fix: TagFix): void {
    const { timeS, position, velocity, sigmaM, correlationXy, bound95M, anchorsUsed } = fix;
    if (this.logsTags && (!track.fix || track.lost))
      this.note('info', `${track.name} is tracked.`, timeS);
    const truth = this.feed.truth?.(track.id, timeS);
    track.addFix({
      timeS,
      position,
      velocity,
      sigmaM,
      correlationXy,
      bound95M,
      anchorsUsed,
      truth,
    });
  }

  private trackOf({ tag, name, number, timeS }: TagFix | TagLost | TdoaRound): Track | undefined {
    let track = this.tracks.get(tag);
    if (!track) {
      if (!this.makeRoom()) return undefined;
      this.tracks.set(tag, (track = new Track(tag, this.tagsSeen++)));
    }
    track.name = name;
    track.number = number;
    track.heardS = timeS;
    return track;
  }

  /** The tag that has been lost for longest gives way. */
  private makeRoom(): boolean {
    if (this.tracks.size < MAX_TAGS) return true;
    const lost = [...this.tracks.values()].filter((track) => track.lost);
    if (lost.length > 0) return this.tracks.delete(lost.sort((a, b) => a.heardS - b.heardS)[0].id);
    if (!this.toldOfLimit) this.note('warning', `Only the first ${MAX_TAGS} tags are shown.`);
    this.toldOfLimit = true;
    return false;
  }

  private end(problem: ErrorView): void {
    this.endS = this.nowS();
    this.ended = problem;
    this.note(problem === ENDED ? 'info' : 'warning', problem.cause);
    for (const track of this.tracks.values()) track.lost ??= 'ended';
  }
}
