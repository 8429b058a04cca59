import { every, type Clock } from '../base/clock.js';
import type { Feed, FeedEvent, TagFix, TagLost } from '../base/feed.js';
import { isMeant, type Named } from '../base/tags.js';
import { AxisTransform } from '../outputs/axis-transform.js';
import type { Output, TagLabel, Warn, ZoneCrossing } from '../outputs/output.js';
import { RateLimit } from '../outputs/rate-limit.js';
import type { RouteSettings } from '../outputs/settings.js';
import { predicted } from './prediction.js';
import { Roster } from './roster.js';
import { Smoother } from './smoother.js';

const REMINDER_PERIOD_S = 1;

export interface RouteOptions {
  frame?: AxisTransform;
  /** Fixes per tag and second, at most. Nothing is ever repeated to make a rate up. */
  rateHz?: number;
  /** Names or ids of the only tags to pass on. */
  tags?: readonly string[];
  /** Whether the tags keep the numbers of their events. Otherwise the order of `tags` gives them. */
  keepsNumbers?: boolean;
  filter?: RouteSettings['filter'];
  onLabel?: (tag: Named, label: TagLabel) => void;
  warn: Warn;
}

export interface Routed {
  event: TagFix | TagLost;
  label: TagLabel;
}

/** `event` is smoothed, but in the site's frame and not predicted. */
interface TagState extends Routed {
  limit: RateLimit;
  smoother: Smoother | undefined;
}

/** Hands a feed's events to outputs: the tags that they take, filtered, in their frame and rate. */
export class Router {
  private readonly tags = new Map<string, TagState>();
  private readonly roster: Roster;
  private readonly frame: AxisTransform;
  private readonly clock: Clock;
  private readonly stops: (() => void)[];

  constructor(
    feed: Feed,
    private readonly outputs: readonly Output[],
    private readonly options: RouteOptions,
  ) {
    const { tags = [], keepsNumbers, onLabel = () => undefined } = options;
    this.roster = new Roster(tags, !keepsNumbers, onLabel);
    this.frame = options.frame ?? new AxisTransform();
    this.clock = feed.clock;
    this.stops = [
      feed.subscribe((event) => this.route(event)),
      every(feed.clock, REMINDER_PERIOD_S, () => this.remind()),
    ];
  }

  latest(choice: string): Routed | undefined {
    return this.find(({ event }) => isMeant(choice, event));
  }

  latestByNumber(number: number): Routed | undefined {
    return this.find(({ label }) => label.number === number);
  }

  zone(crossing: ZoneCrossing): void {
    const label = this.tags.get(crossing.tag)?.label;
    if (label) for (const output of this.outputs) output.zone?.(crossing, label);
  }

  /** The tag no longer stands for its name or number. */
  forget(tag: string): void {
    this.tags.delete(tag);
    this.roster.forget(tag);
  }

  /** The tag's next event has another name. One that is numbered by order keeps its place. */
  rename(tag: string): void {
    if (this.tags.get(tag)?.event.kind === 'lost') this.tags.delete(tag);
    if (this.options.keepsNumbers) this.roster.forget(tag);
  }

  /** Receivers that keep state are told that no tag is live any more, but for a successor's. */
  stop(successor?: Router): void {
    for (const stop of this.stops) stop();
    const timeS = this.clock.nowS();
    for (const [tag, state] of this.tags) {
      const { name, number } = state.event;
      if (successor?.roster.admits(state.event)) this.tags.delete(tag);
      else if (state.event.kind === 'fix') {
        state.event = { kind: 'lost', tag, name, number, timeS, reason: 'silent' };
      }
    }
    this.remind();
    for (const choice of this.roster.unmatchedChoices()) {
      this.options.warn(`No tag with the name or id "${choice}" was heard.`);
    }
  }

  private find(isWanted: (state: TagState) => boolean): Routed | undefined {
    for (const state of this.tags.values()) {
      if (isWanted(state)) return { event: this.outgoing(state.event), label: state.label };
    }
    return undefined;
  }

  private route(event: FeedEvent): void {
    if (event.kind === 'log') return;
    if (event.kind === 'site') {
      const site = this.frame.site(event);
      for (const output of this.outputs) output.site?.(site);
      return;
    }
    const label = this.roster.label(event);
    if (!label) return this.dismiss(event.tag, event.timeS);
    if (event.kind === 'tdoa') for (const output of this.outputs) output.tdoa?.(event, label);
    else this.routeTag(event, label);
  }

  /** A tag whose new name this output does not take must not stay live at its receivers. */
  private dismiss(tag: string, timeS: number): void {
    const state = this.tags.get(tag);
    if (!state) return;
    const { name, number } = state.event;
    this.routeTag({ kind: 'lost', tag, name, number, timeS, reason: 'silent' }, state.label);
    this.tags.delete(tag);
  }

  private routeTag(event: TagFix | TagLost, label: TagLabel): void {
    const known = this.tags.get(event.tag);
    const state = known?.event.kind === 'fix' ? known : this.freshState(event, label);
    this.tags.set(event.tag, state);
    state.label = label;
    state.event = event.kind === 'fix' && state.smoother ? state.smoother.take(event) : event;
    if (event.kind === 'fix' && !state.limit.admits(event.timeS)) return;
    const outgoing = this.outgoing(state.event);
    for (const output of this.outputs) output.tag(outgoing, label);
  }

  private freshState(event: TagFix | TagLost, label: TagLabel): TagState {
    const { rateHz, filter } = this.options;
    const smoother = filter?.smooth ? new Smoother() : undefined;
    return { event, label, limit: new RateLimit(rateHz), smoother };
  }

  private outgoing(event: TagFix | TagLost): TagFix | TagLost {
    if (event.kind === 'lost') return event;
    const leadS = this.options.filter?.leadS;
    return this.frame.fix(leadS === undefined ? event : predicted(event, this.clock.nowS(), leadS));
  }

  private remind(): void {
    for (const { event, label } of this.tags.values()) {
      for (const output of this.outputs) output.remind?.(this.outgoing(event), label);
    }
  }
}
