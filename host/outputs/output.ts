import type { SiteUpdate, TagFix, TagLost, TdoaRound } from '../base/feed.js';

/** How a tag is known to receivers. */
export interface TagLabel {
  /** From 1: the PSN tracker, the ADM object and the FreeD camera. */
  readonly number: number;
  /** The name, made safe as one part of an OSC address or MQTT topic, and unique. */
  readonly segment: string;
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

  constructor(
    private readonly output: string,
    private readonly warn: Warn,
  ) {}

  count(cause: string): void {
    const count = this.counts.get(cause) ?? 0;
    this.counts.set(cause, count + 1);
    if (count === 0) this.warn(`${this.output}: dropping messages (${cause}).`);
  }

  report(): void {
    for (const [cause, count] of this.counts) {
      this.warn(`${this.output}: ${count} messages were dropped (${cause}).`);
    }
  }
}
