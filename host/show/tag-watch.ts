import { closest, distance } from 'fastest-levenshtein';
import type { LostReason, SiteUpdate, TagFix, TagLost } from '../base/feed.js';
import { listed, quantity } from '../base/format.js';
import { isMeant, type Named } from '../base/tags.js';
import { quoted } from '../base/text.js';
import type { Cast } from './cast.js';
import type { Log } from './log.js';
import type { ShowTag } from './types.js';

/** Tags that are on are all heard within this of the first. */
const STRAGGLER_S = 2;
/** How long a name waits to be reported if no tag at all is heard. */
const NOBODY_S = 6;
/** Boards tell their positions a moment after they are found. */
const UNPLACED_S = 3;
const MAX_NAMED_IN_REMEDY = 12;

const REASONS: Record<LostReason, string> = {
  'too-few-anchors': 'it hears too few anchors',
  'bad-geometry': 'the anchors that it hears cannot place it',
  inconsistent: 'its measurements disagree',
  'no-sync': 'it does not hear the network',
  silent: 'nothing comes from it',
};

interface Seen {
  reason: LostReason | undefined;
  /** When its fixes stopped, if it has had any. */
  lostS: number | undefined;
}

/** Tells the log when tags come and go, and which of those that the show names are missing. */
export class TagWatch {
  private readonly seen = new Map<string, Seen>();
  private wanted = new Map<string, { sinceS: number; isTold: boolean }>();
  private firstHeardS: number | undefined;
  private site: SiteUpdate | undefined;
  private unplaced: { sinceS: number; isTold: boolean } | undefined;

  constructor(
    private readonly cast: Cast,
    private readonly log: Log,
  ) {}

  /** Names and ids that outputs ask for. The cast's own are added. */
  setWanted(choices: readonly string[], nowS: number): void {
    const { listed } = this.cast;
    const ids = listed.flatMap(({ id, second }) => (second ? [id, second.id] : [id]));
    const isCast = (choice: string): boolean => listed.some(({ name }) => name === choice);
    const all = [...ids, ...choices.filter((choice) => !isCast(choice))];
    const fresh = { sinceS: nowS, isTold: false };
    this.wanted = new Map(all.map((one) => [one, this.wanted.get(one) ?? { ...fresh }]));
  }

  takeSite(site: SiteUpdate, nowS: number): void {
    this.site = site;
    const anchors = site.anchors.filter(({ address }) => address !== 0);
    const isUnplaced = anchors.length > 0 && anchors.every(({ position }) => !position);
    this.unplaced = isUnplaced ? (this.unplaced ?? { sinceS: nowS, isTold: false }) : undefined;
  }

  take(event: TagFix | TagLost, nowS: number): void {
    this.firstHeardS ??= nowS;
    const before = this.seen.get(event.tag);
    if (event.kind === 'fix') {
      if (before && !before.reason) return;
      this.seen.set(event.tag, { reason: undefined, lostS: undefined });
      const awayS = before?.lostS === undefined ? undefined : nowS - before.lostS;
      const news = awayS === undefined ? 'is tracking' : `is back after ${quantity(awayS, 1, 's')}`;
      return this.log('info', `${this.described(event.tag)} ${news}.`);
    }
    const wasLive = before !== undefined && !before.reason;
    this.seen.set(event.tag, { reason: event.reason, lostS: wasLive ? nowS : before?.lostS });
    if (before?.reason) return;
    const why = this.site?.running === false ? 'the network is stopped' : REASONS[event.reason];
    this.log('info', `${this.described(event.tag)} ${wasLive ? 'is lost' : 'has no fix'}: ${why}.`);
  }

  /** With `isEnd`, what is missing is told however short the wait has been. */
  check(nowS: number, isEnd = false): void {
    const heard = this.heardTags();
    for (const [choice, wanted] of this.wanted) {
      if (wanted.isTold) continue;
      const dueS =
        this.firstHeardS === undefined
          ? wanted.sinceS + NOBODY_S
          : Math.max(wanted.sinceS, this.firstHeardS + STRAGGLER_S);
      const isHeard = heard.some((tag) => isMeant(choice, tag));
      wanted.isTold = isHeard || isEnd || nowS >= dueS;
      if (wanted.isTold && !isHeard) this.log('warning', this.missingText(choice, heard));
    }
    if (!this.unplaced || this.unplaced.isTold || nowS - this.unplaced.sinceS < UNPLACED_S) return;
    this.unplaced.isTold = true;
    this.log(
      'warning',
      'No anchor has a position, so no tag can be placed. Survey the anchors on the page or with `init` in the console, or enter them with `setp`.',
    );
  }

  tags(): ShowTag[] {
    const heard = [...this.seen].flatMap(([id, { reason }]): ShowTag[] => {
      const role = this.cast.roleOf(id);
      if (!role) return [];
      const { name, number, isListed } = role;
      return [{ id, name, number, isListed, state: reason ? 'lost' : 'live', reason }];
    });
    const unheard = this.cast.listed.flatMap(({ id, second, name = id, number }) =>
      (second ? [id, second.id] : [id])
        .filter((one) => !heard.some((tag) => tag.id.toLowerCase() === one.toLowerCase()))
        .map((one): ShowTag => ({ id: one, name, number, state: 'unheard', isListed: true })),
    );
    const order = ({ number }: ShowTag): number => number ?? Number.MAX_SAFE_INTEGER;
    return [...heard, ...unheard].sort((a, b) => order(a) - order(b));
  }

  private heardTags(): Named[] {
    return [...this.seen.keys()].map((tag) => ({ tag, name: this.cast.roleOf(tag)?.name ?? tag }));
  }

  private described(tag: string): string {
    const role = this.cast.roleOf(tag);
    if (!role || role.name === tag) return `Tag ${tag} (number ${role?.number})`;
    return `${role.name} (number ${role.number}, ${role.isSecond ? 'second ' : ''}tag ${tag})`;
  }

  private missingText(choice: string, heard: Named[]): string {
    const wearer = this.cast.listed.find(
      ({ id, second }) => id === choice || second?.id === choice,
    );
    const whose = wearer?.name ? `, which ${wearer.name} wears,` : '';
    const cause = `No tag with the name or id ${quoted(choice)}${whose} was heard.`;
    const others = wearer ? heard.filter(({ tag }) => !this.cast.roleOf(tag)?.isListed) : heard;
    const names = others.map(({ tag, name }) => (wearer ? tag : name));
    const known = wearer ? names : [...names, ...this.cast.listed.flatMap((one) => one.name ?? [])];
    const near = known.length > 0 ? closest(choice, known) : '';
    const isNear = distance(choice.toLowerCase(), near.toLowerCase()) <= choice.length / 3 + 0.7;
    if (isNear && choice.length > 2) return `${cause} Did you mean ${quoted(near)}?`;
    const instead = listed(names.slice(0, MAX_NAMED_IN_REMEDY).map(quoted));
    const remedy = 'Check its spelling, and that the tag is on and reports.';
    return `${cause} ${remedy}${instead && ` Heard so far: ${instead}.`}`;
  }
}
