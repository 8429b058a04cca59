import type { SiteUpdate, TagFix, TagLost, TdoaRound } from '../base/feed.js';

const MAX_SEGMENT_LENGTH = 48;

/** How a tag is known to receivers. */
export interface TagLabel {
  /** From 1: the PSN tracker, the ADM object and the FreeD camera. */
  readonly number: number;
  /** The name, made safe as one part of an OSC address or MQTT topic, and unique. */
  readonly segment: string;
}

/** A performer has entered or left a zone of the show file. */
export interface ZoneCrossing {
  zone: string;
  isEntering: boolean;
  tag: string;
  name: string;
  timeS: number;
}

/** How an output is doing, in words for the person who runs the show. */
export interface OutputHealth {
  state: 'ok' | 'waiting' | 'warning' | 'failed';
  text: string;
}

/** A receiver of positions. Only `close` may wait. */
export interface Output {
  tag(event: TagFix | TagLost, label: TagLabel): void;
  /** The latest state of each tag, once a second, for receivers that came late or missed a packet. */
  remind?(event: TagFix | TagLost, label: TagLabel): void;
  tdoa?(event: TdoaRound, label: TagLabel): void;
  site?(event: SiteUpdate): void;
  zone?(event: ZoneCrossing, label: TagLabel): void;
  /** Asked a few times a second. Left out or undefined, the show judges by fixes and drops. */
  health?(): OutputHealth | undefined;
  /** `isReplaced`: a changed show file has opened its successor, so receivers need no goodbye. */
  close(isReplaced?: boolean): Promise<void>;
}

/** Takes plain text, which may hold users' names, for standard error. */
export type Warn = (text: string) => void;

/** Counts what an output gave up on. It tells each cause once, and the totals at the end. */
export class Drops {
  private readonly counts = new Map<string, number>();
  private readonly told = new Set<string>();
  private recentCause: string | undefined;

  constructor(
    private readonly output: string,
    private readonly warn: Warn,
  ) {}

  count(cause: string): void {
    this.counts.set(cause, (this.counts.get(cause) ?? 0) + 1);
    this.recentCause = cause;
    if (!this.told.has(cause)) this.warn(`${this.output}: dropping messages (${cause}).`);
    this.told.add(cause);
  }

  /** The latest cause since the last call, if anything was dropped. */
  takeRecentCause(): string | undefined {
    const cause = this.recentCause;
    this.recentCause = undefined;
    return cause;
  }

  /** The trouble has passed, so the next drop is told again. */
  rearm(): void {
    this.told.clear();
  }

  report(): void {
    for (const [cause, count] of this.counts) {
      this.warn(`${this.output}: ${count} messages were dropped (${cause}).`);
    }
    this.counts.clear();
  }
}

/** Where an output counts its drops: in the show's counter for it, or else in one of its own. */
export const dropsFor = (output: string, report: Warn | Drops): Drops =>
  report instanceof Drops ? report : new Drops(output, report);

/** OSC addresses are ASCII, and both OSC and MQTT give meaning to most punctuation. */
export function addressSegment(text: string): string {
  const unaccented = text.normalize('NFKD').replace(/\p{Mark}/gu, '');
  return unaccented.replace(/[^\w.-]+/g, '_').slice(0, MAX_SEGMENT_LENGTH);
}
