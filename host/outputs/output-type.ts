// How a kind of output plugs into a show. `registry.ts` lists the kinds.
import type { z } from 'zod';
import type { Clock } from '../base/clock.js';
import type { Endpoint } from '../base/endpoint.js';
import type { Feed, TagFix, TagLost } from '../base/feed.js';
import type { Drops, Output, TagLabel, Warn } from './output.js';
import type { RouteSettings } from './settings.js';
import type { UdpLink, UdpOptions } from './udp.js';

/** A channel of the show's recording, beside those of the feed's events. */
export interface RecordedChannel {
  topic: string;
  schemaName: string;
  schema: z.ZodType;
}

/** What a show lends to one output. */
export interface OutputContext {
  /** The source's clock, which fixes are timed on. It may be virtual. */
  readonly clock: Clock;
  /** Every performer, at the full rate, unfiltered and in the site's frame. */
  readonly feed: Feed;
  /** Lines for the show's log, which puts the output's name before them. */
  readonly warn: Warn;
  readonly inform: Warn;
  /** What is counted here shows in the output's state, and is totalled when it closes. */
  readonly drops: Drops;
  /** A path of the show file, made absolute. */
  path(relative: string): string;
  /** The show file's absolute path, if there is one. */
  readonly showPath: string | undefined;
  /** A socket on the output's `interface`. The show closes it after the output, if that has not. */
  udp(to: Endpoint, options?: Pick<UdpOptions, 'localPort'>): Promise<UdpLink>;
  /**
   * For outputs that send on a timer: a tag by name or id, as `Output.tag` would get it at this
   * moment, so in the output's frame, filtered, and predicted to now plus the lead.
   */
  latest(tag: string): { event: TagFix | TagLost; label: TagLabel } | undefined;
  /** The same, by the tag's number. */
  latestByNumber(number: number): { event: TagFix | TagLost; label: TagLabel } | undefined;
  /** Adds a message to the show's recording, if it has one. */
  record(channel: RecordedChannel, message: object): void;
}

/** A fault in an entry: the keys that lead to it from the entry, its cause and its remedy. */
export interface SettingsProblem {
  path: readonly (string | number)[];
  message: string;
  remedy: string;
}

export interface OutputType<Settings extends RouteSettings = RouteSettings> {
  /** From `outputSchema`. Its `describe` texts go into the published JSON schema. */
  readonly schema: z.ZodType<Settings>;
  /** What the log and the page call it, such as "OSC to 10.0.0.5:9000". Never with a password. */
  title(settings: Settings): string;
  /** Names the stream that it sends, where two entries with one stream would fight over it. */
  stream?(settings: Settings): string;
  /** Values for the common keys that the file leaves out, such as a receiver's highest rate. */
  defaults?(settings: Settings): RouteSettings;
  /** The tags that its own keys name, so that the show can report a misspelt one. */
  namedTags?(settings: Settings): readonly string[];
  /** Files that it reads when it opens, as written. It is opened anew when one of them changes. */
  files?(settings: Settings): readonly string[];
  /** What the schema cannot see, such as a file that is missing. It refuses the whole show file. */
  check?(
    settings: Settings,
    path: (relative: string) => string,
  ): Promise<SettingsProblem | undefined>;
  /**
   * Throws a `UwbError` if it cannot open; the show then logs that once and keeps trying.
   * Import large libraries here, not at the top of the file: every show loads every schema.
   */
  open(settings: Settings, context: OutputContext): Promise<Output>;
}

/** Infers the settings from the schema. */
export const defineOutput = <Settings extends RouteSettings>(
  type: OutputType<Settings>,
): OutputType<Settings> => type;
