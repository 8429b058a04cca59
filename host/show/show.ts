import { isDeepStrictEqual } from 'node:util';
import { every, realClock, sleep, type Clock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import type { Feed, FeedEvent } from '../base/feed.js';
import { Listeners } from '../base/feed-listeners.js';
import { extended } from '../base/objects.js';
import type { Named } from '../base/tags.js';
import type { Source } from '../network/types.js';
import type { Output, TagLabel } from '../outputs/output.js';
import { Cast } from './cast.js';
import { Casting, type Editor } from './casting.js';
import { failureText, type Log } from './log.js';
import { OutputSet, settleAll } from './output-set.js';
import { Performers } from './performers.js';
import type { ShowPlan } from './plan.js';
import { TagWatch } from './tag-watch.js';
import type { Takes } from './takes.js';
import type { OutputStatus, Show, ShowEdit, ShowTag } from './types.js';
import { Zones } from './zones.js';

const TICK_S = 1;
const WATCH_PERIOD_S = 0.5;
/** An output that takes longer to open, such as one whose name server is away, joins later. */
const OPENING_WAIT_S = 1;
const MAX_FAULTS_TOLD = 100;

export interface ShowOptions {
  log: Log;
  /** Nobody is there to mend things, so an output that cannot open is logged and tried again. */
  isUnattended?: boolean;
  /** Changes the show file. */
  editor?: Editor;
  onLabel?: (tag: Named, label: TagLabel) => void;
}

/** A source, its tags, and everything that they feed. */
export class RunningShow implements Show {
  readonly source: Source;
  readonly performers: Feed;
  refusal: string | undefined;
  private readonly tagEvents = new Listeners();
  private readonly performerEvents = new Listeners();
  private readonly clock: Clock;
  private readonly cast: Cast;
  private readonly casting: Casting;
  private readonly merger: Performers;
  private readonly zones: Zones;
  private readonly watch: TagWatch;
  private readonly set: OutputSet;
  private readonly faults = new Set<string>();
  private readonly stops: (() => void)[] = [];
  private takes: Takes | undefined;
  private stopping: Promise<void> | undefined;

  /** It takes nothing from the source until `start`, and leaves the source open. */
  constructor(
    private readonly inner: Source,
    private plan: ShowPlan,
    private readonly options: ShowOptions,
  ) {
    const { log } = this;
    const warn = (text: string): void => log('warning', text);
    const { clock } = inner.feed;
    this.clock = {
      nowS: () => clock.nowS(),
      after: (delayS, action) => clock.after(delayS, () => this.guard(action)),
    };
    this.cast = new Cast(inner.numberTag !== undefined, warn);
    this.watch = new TagWatch(this.cast, log);
    this.performers = this.feedOf(this.performerEvents);
    this.casting = new Casting(
      inner,
      this.cast,
      () => this.tags(),
      options.editor,
      () => this.plan.outputs ?? [],
    );
    this.source = this.casting.source(this.feedOf(this.tagEvents));
    this.merger = new Performers((event) => {
      this.performerEvents.emit(event);
      if (event.kind === 'fix') this.zones.take(event);
    }, warn);
    this.zones = new Zones((crossing) => {
      for (const slot of this.set.slots) slot.router?.zone(crossing);
      log(
        'info',
        `${crossing.name} ${crossing.isEntering ? 'enters' : 'leaves'} ${crossing.zone}.`,
      );
    });
    this.set = new OutputSet({
      performers: this.performers,
      showPath: plan.path,
      log,
      record: (channel, message) => this.takes?.annotate(channel, message),
      onLabel: options.onLabel,
    });
    this.cast.retired.on((role, isGone) => {
      if (isGone) this.merger.retire(role, clock.nowS());
      for (const { router } of this.set.slots) {
        if (isGone) router?.forget(role.performer);
        else router?.rename(role.performer);
      }
    });
  }

  get title(): string {
    return this.plan.title;
  }

  get path(): string | undefined {
    return this.plan.path;
  }

  readonly log: Log = (level, text) =>
    this.take({ kind: 'log', timeS: this.clock.nowS(), level, text });

  tags(): ShowTag[] {
    return this.watch.tags();
  }

  outputs(): OutputStatus[] {
    const statuses = this.set.slots.map((slot) => slot.status());
    return this.takes ? [...statuses, this.takes.status()] : statuses;
  }

  openOutputs(): Output[] {
    return this.set.slots.flatMap(({ output }) => output ?? []);
  }

  replaceTag(tag: string, spare: string): Promise<string> {
    return Promise.resolve().then(() => {
      const done = this.casting.replace(tag, spare);
      this.log('info', done);
      return done;
    });
  }

  async edit(edits: readonly ShowEdit[]): Promise<void> {
    if (this.options.editor) return this.options.editor.edit(edits);
    const remedy = 'Write one with `uwb new`, and start it with `uwb run`.';
    throw new UwbError('refused', 'This show has no show file to change.', remedy);
  }

  /** Opens the outputs and the recording. */
  async open(): Promise<void> {
    const { outputs = [] } = this.plan;
    this.setTags();
    if (!this.options.isUnattended) await this.set.openOrFail(outputs);
    else {
      const opened = new AbortController();
      void this.set.update(outputs).finally(() => opened.abort());
      await sleep(realClock, OPENING_WAIT_S, opened.signal).catch(() => undefined);
    }
    await this.setRecording();
  }

  start(): void {
    this.stops.push(
      this.inner.feed.subscribe((event) => this.take(event)),
      every(this.clock, WATCH_PERIOD_S, () => this.watch.check(this.clock.nowS())),
      every(realClock, TICK_S, () => {
        this.guard(() => this.set.tick());
        this.guard(() => this.takes?.tick());
      }),
    );
  }

  /** Takes on another plan for the same source. Tags and zones change before it returns. */
  async apply(plan: ShowPlan): Promise<void> {
    if (this.stopping) return;
    this.plan = plan;
    this.setTags();
    await Promise.all([this.set.update(plan.outputs ?? []), this.setRecording()]);
  }

  /** Nothing is sent or recorded from this moment on. Resolves when everything is closed. */
  stop(): Promise<void> {
    if (this.stopping) return this.stopping;
    if (this.stops.length > 0) this.watch.check(this.clock.nowS(), true);
    for (const stop of this.stops) stop();
    return (this.stopping = settleAll([this.set.close(), this.takes?.close()]));
  }

  private setTags(): void {
    const { tags = [], zones = [], outputs = [] } = this.plan;
    this.cast.setPerformers(tags);
    this.zones.setZones(zones);
    const wanted = outputs
      .filter(({ settings }) => settings.enabled !== false)
      .flatMap(({ type, settings }) => [
        ...(settings.tags ?? []),
        ...(type.namedTags?.(settings) ?? []),
      ]);
    this.watch.setWanted(wanted, this.clock.nowS());
  }

  private async setRecording(): Promise<void> {
    const module = this.plan.record && (await import('./takes.js'));
    const { record } = this.plan;
    const old = this.takes;
    if (this.stopping || isDeepStrictEqual(old?.plan, record)) return;
    this.takes = record && module && new module.Takes(record, this.source.feed, this.log);
    await old?.close();
  }

  private take(event: FeedEvent): void {
    if (event.kind === 'log') {
      this.options.log(event.level, event.text);
      return this.tagEvents.emit(event);
    }
    if (event.kind === 'site') {
      this.watch.takeSite(event, this.clock.nowS());
      this.performerEvents.emit(event);
      return this.tagEvents.emit(event);
    }
    const role = this.cast.identify(event);
    if (!role) return;
    const { name, number, isSecond } = role;
    // The outputs come first, since they are what people wait for.
    if (event.kind !== 'tdoa') this.merger.take(event, role);
    else if (!isSecond) this.performerEvents.emit(extended(event, { name, number }));
    this.tagEvents.emit(extended(event, { name: isSecond ? `${name} (second)` : name, number }));
    if (event.kind !== 'tdoa') this.watch.take(event, this.clock.nowS());
  }

  private feedOf(listeners: Listeners): Feed {
    const { feed } = this.inner;
    return {
      clock: this.clock,
      ended: feed.ended,
      truth: feed.truth?.bind(feed),
      close: () => feed.close(),
      subscribe: (listener) => listeners.subscribe((event) => this.guard(() => listener(event))),
    };
  }

  /** A fault in one listener or timer must not end the show. */
  private guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      const text = failureText(error);
      if (this.faults.has(text) || this.faults.size >= MAX_FAULTS_TOLD) return;
      this.faults.add(text);
      this.log('warning', text);
    }
  }
}
