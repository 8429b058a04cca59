import { every, type Clock } from '../base/clock.js';
import type { Feed, FeedEvent, TagFix, TagLost } from '../base/feed.js';
import type { Named } from '../base/tags.js';
import { AxisTransform } from '../outputs/axis-transform.js';
import type { Output, TagLabel, Warn } from '../outputs/output.js';
import { Roster } from './roster.js';

const REMINDER_PERIOD_S = 1;
/** Share of a period by which a fix may be early, so that jitter does not cost it its turn. */
const EARLY_SHARE = 0.25;

export interface RouteOptions {
  frame?: AxisTransform;
  /** Fixes per tag and second, at most. Nothing is ever repeated to make a rate up. */
  rateHz?: number;
  /** Names or ids of the only tags to pass on, in the order of their numbers. */
  tags?: readonly string[];
  onLabel?: (tag: Named, label: TagLabel) => void;
  warn: Warn;
}

interface TagState {
  label: TagLabel;
  latest: TagFix | TagLost;
  dueS: number;
}

/** Hands a feed's events to the outputs, in their frame and at their rate. */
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
    this.roster = new Roster(options.tags ?? [], options.onLabel ?? (() => undefined));
    this.frame = options.frame ?? new AxisTransform();
    this.clock = feed.clock;
    this.stops = [
      feed.subscribe((event) => this.route(event)),
      every(feed.clock, REMINDER_PERIOD_S, () => this.remind()),
    ];
  }

  /** Receivers that keep state are told that no tag is live any more. */
  stop(): void {
    for (const stop of this.stops) stop();
    const timeS = this.clock.nowS();
    for (const state of this.tags.values()) {
      const { kind, tag, name } = state.latest;
      if (kind === 'fix') state.latest = { kind: 'lost', tag, name, timeS, reason: 'silent' };
    }
    this.remind();
    for (const choice of this.roster.unmatchedChoices()) {
      this.options.warn(`No tag with the name or id "${choice}" was heard.`);
    }
  }

  private route(event: FeedEvent): void {
    if (event.kind === 'log') {
      if (event.level === 'warning') this.options.warn(event.text);
    } else if (event.kind === 'site') {
      const site = this.frame.site(event);
      for (const output of this.outputs) output.site?.(site);
    } else {
      const label = this.roster.label(event);
      if (!label) return;
      if (event.kind === 'tdoa') for (const output of this.outputs) output.tdoa?.(event, label);
      else this.routeTag(event, label);
    }
  }

  private routeTag(event: TagFix | TagLost, label: TagLabel): void {
    let dueS = -Infinity;
    if (event.kind === 'fix' && this.options.rateHz !== undefined) {
      const periodS = 1 / this.options.rateHz;
      const turnS = this.tags.get(event.tag)?.dueS ?? -Infinity;
      if (event.timeS < turnS - EARLY_SHARE * periodS) return;
      dueS = (event.timeS - turnS < periodS ? turnS : event.timeS) + periodS;
    }
    const latest = event.kind === 'fix' ? this.frame.fix(event) : event;
    this.tags.set(event.tag, { label, latest, dueS });
    for (const output of this.outputs) output.tag(latest, label);
  }

  private remind(): void {
    for (const { latest, label } of this.tags.values()) {
      for (const output of this.outputs) output.remind?.(latest, label);
    }
  }
}
