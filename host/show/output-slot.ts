import { stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { Feed } from '../base/feed.js';
import type { Named } from '../base/tags.js';
import { AxisTransform } from '../outputs/axis-transform.js';
import { Drops, type Output, type OutputHealth, type TagLabel } from '../outputs/output.js';
import type { OutputContext } from '../outputs/output-type.js';
import type { RouteSettings } from '../outputs/settings.js';
import { UdpLink } from '../outputs/udp.js';
import { failureText, type Log } from './log.js';
import type { OutputEntry } from './plan.js';
import { Router } from './router.js';
import type { OutputStatus } from './types.js';

/** Ticks without a drop, after which an output counts as well again. */
const RECOVERY_TICKS = 3;

/** What all the outputs of a show share. */
export interface SlotContext {
  performers: Feed;
  showPath: string | undefined;
  log: Log;
  record: OutputContext['record'];
  onLabel?: (tag: Named, label: TagLabel) => void;
}

interface Open {
  output: Output;
  router: Router;
  links: UdpLink[];
}

function withDefaults(given: RouteSettings, usual: RouteSettings = {}): RouteSettings {
  const written = Object.entries(given).filter(([, value]) => value !== undefined);
  return { ...usual, ...Object.fromEntries(written), filter: { ...usual.filter, ...given.filter } };
}

function ownHealth(output: Output): OutputHealth | undefined {
  try {
    return output.health?.();
  } catch (error) {
    return { state: 'failed', text: failureText(error) };
  }
}

/** One entry of the show, open or not. Whatever goes wrong in its output stays in here. */
export class OutputSlot {
  readonly title: string;
  private readonly drops: Drops;
  private current: Open | undefined;
  private opening: Promise<void> | undefined;
  private isClosed = false;
  private failure: string | undefined;
  private dropping: { cause: string; quietTicks: number } | undefined;
  private fixes = 0;
  private fixesPerS = 0;
  private filesStamp: string | undefined;

  constructor(
    public entry: OutputEntry,
    private readonly context: SlotContext,
  ) {
    this.title = entry.settings.name ?? entry.type.title(entry.settings);
    this.drops = new Drops(this.title, (text) => context.log('warning', text));
  }

  get output(): Output | undefined {
    return this.current?.output;
  }

  get router(): Router | undefined {
    return this.current?.router;
  }

  get isEnabled(): boolean {
    return this.entry.settings.enabled !== false;
  }

  status(): OutputStatus {
    const { kind: type, path } = this.entry;
    const health = this.isEnabled ? this.health() : { state: 'off' as const, text: 'Switched off' };
    return { type, title: this.title, path, ...health, fixesPerS: this.fixesPerS };
  }

  /** Throws what keeps it from opening. */
  open(): Promise<void> {
    if (this.current || this.isClosed || !this.isEnabled) return Promise.resolve();
    return (this.opening ??= this.connect().finally(() => (this.opening = undefined)));
  }

  /** A cause is logged once. */
  fail(error: unknown): void {
    const text = failureText(error);
    if (text !== this.failure) this.say('warning', `${text} The show goes on, and keeps trying.`);
    this.failure = text;
  }

  /** Once a second. */
  tick(): void {
    [this.fixesPerS, this.fixes] = [this.fixes, 0];
    const cause = this.drops.takeRecentCause();
    if (cause) this.dropping = { cause, quietTicks: 0 };
    else if (this.dropping && this.fixesPerS > 0 && ++this.dropping.quietTicks >= RECOVERY_TICKS) {
      this.dropping = undefined;
      this.drops.rearm();
      this.say('info', 'sending again.');
    }
    this.open().catch((error: unknown) => this.fail(error));
  }

  /** Whether a file that the output read has been written since. */
  async hasStaleFiles(): Promise<boolean> {
    return this.current !== undefined && (await this.stampFiles()) !== this.filesStamp;
  }

  /** Stops the fixes at once. With a `successor`, receivers are not told of an end. */
  async close(successor?: OutputSlot): Promise<void> {
    this.isClosed = true;
    await this.disconnect(successor?.router);
    this.drops.report();
  }

  private health(): OutputHealth {
    if (this.failure) return { state: 'failed', text: this.failure };
    if (!this.current) return { state: 'waiting', text: 'Opening' };
    const own = ownHealth(this.current.output);
    if (own && own.state !== 'ok') return own;
    if (this.dropping) return { state: 'warning', text: `Dropping: ${this.dropping.cause}` };
    if (own) return own;
    const isSending = this.fixes + this.fixesPerS > 0;
    return isSending ? { state: 'ok', text: 'Sending' } : { state: 'waiting', text: 'No fixes' };
  }

  private say(level: 'info' | 'warning', text: string): void {
    this.context.log(level, `${this.title}: ${text}`);
  }

  private path(relative: string): string {
    return resolve(this.context.showPath ? dirname(this.context.showPath) : '.', relative);
  }

  private async stampFiles(): Promise<string> {
    const { type, settings } = this.entry;
    const stats = (type.files?.(settings) ?? []).map((file) =>
      stat(this.path(file)).then(({ mtimeMs, size }) => `${mtimeMs} ${size}`, String),
    );
    return (await Promise.all(stats)).join();
  }

  private async connect(): Promise<void> {
    const { type, settings: given, numbersByOrder } = this.entry;
    const settings = withDefaults(given, type.defaults?.(given));
    const links: UdpLink[] = [];
    const closeLinks = (): Promise<unknown> => Promise.all(links.map((link) => link.close()));
    this.filesStamp = await this.stampFiles();
    let output: Output;
    try {
      output = await type.open(settings, this.outputContext(links));
    } catch (error) {
      await closeLinks();
      throw error;
    }
    if (this.isClosed) return void (await output.close().finally(closeLinks));
    const router = new Router(this.context.performers, [this.guarded(output)], {
      ...settings,
      frame: new AxisTransform(settings.axes, settings.offset),
      keepsNumbers: !numbersByOrder,
      onLabel: this.context.onLabel,
      // The show's watch on tags reports those that are never heard.
      warn: () => undefined,
    });
    this.current = { output, router, links };
    if (this.failure) this.say('info', 'open now.');
    this.failure = undefined;
  }

  private async disconnect(successor?: Router): Promise<void> {
    const { current } = this;
    if (!current) return;
    current.router.stop(successor);
    this.current = undefined;
    try {
      await current.output.close(successor !== undefined);
    } finally {
      await Promise.all(current.links.map((link) => link.close()));
    }
  }

  private outputContext(links: UdpLink[]): OutputContext {
    const { performers, showPath, record } = this.context;
    const { drops, title: purpose } = this;
    const localAddress = this.entry.settings.interface;
    return {
      clock: performers.clock,
      feed: performers,
      showPath,
      record,
      drops,
      warn: (text) => this.say('warning', text),
      inform: (text) => this.say('info', text),
      path: (relative) => this.path(relative),
      latest: (tag) => this.router?.latest(tag),
      latestByNumber: (number) => this.router?.latestByNumber(number),
      async udp(to, options) {
        const link = await UdpLink.open(to, { ...options, purpose, warn: drops, localAddress });
        links.push(link);
        return link;
      },
    };
  }

  /** An output that throws loses that message, and the outputs after it lose nothing. */
  private guarded(output: Output): Output {
    const guard =
      <Args extends unknown[]>(method: ((...args: Args) => void) | undefined) =>
      (...args: Args): void => {
        try {
          method?.(...args);
        } catch (error) {
          this.drops.count(`it failed with ${error instanceof Error ? error.name : 'an error'}`);
        }
      };
    const tag = guard(output.tag.bind(output));
    return {
      tag: (event, label) => {
        if (event.kind === 'fix') this.fixes++;
        tag(event, label);
      },
      remind: guard(output.remind?.bind(output)),
      tdoa: guard(output.tdoa?.bind(output)),
      site: guard(output.site?.bind(output)),
      zone: guard(output.zone?.bind(output)),
      close: () => output.close(),
    };
  }
}
