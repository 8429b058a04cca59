import { setImmediate as nextTurn } from 'node:timers/promises';
import { realClock, sleep, type Clock } from '../base/clock.js';
import type { Feed, FeedEvent } from '../base/feed.js';
import { Listeners } from '../base/feed-listeners.js';
import { SteppedClock } from '../base/stepped-clock.js';
import { readRecording, type RecordedEvent } from '../files/mcap/reader.js';

/** Node cannot wait much longer than three weeks in one timer, and then does not wait at all. */
const LONGEST_SLEEP_S = 3600;
/** A replay that has fallen behind never sleeps, yet sockets need their turn to send. */
const EVENTS_PER_TURN = 32;

export interface ReplayOptions {
  /** Deliver events at the pace of the recording (the default), or else as fast as possible. */
  paced?: boolean;
}

type Events = AsyncGenerator<RecordedEvent, void>;

class Replay implements Feed {
  readonly clock: Clock;
  readonly ended: Promise<void>;
  private readonly listeners = new Listeners();
  private readonly closing = new AbortController();
  private realStartS: number | undefined;
  private start!: () => void;

  constructor(events: Events, first: RecordedEvent | void, paced: boolean) {
    const startS = first ? first.arrivalS : 0;
    this.clock = paced
      ? {
          nowS: () =>
            this.realStartS === undefined ? startS : startS + realClock.nowS() - this.realStartS,
          after: (delayS, action) => realClock.after(delayS, action),
        }
      : new SteppedClock(startS);
    this.ended = new Promise<void>((resolve) => (this.start = resolve))
      .then(() => this.play(events, first))
      .finally(() => events.return(undefined));
    // A caller that does not wait for the end must not be brought down by a failed read.
    this.ended.catch(() => undefined);
  }

  subscribe(listener: (event: FeedEvent) => void): () => void {
    setImmediate(this.start);
    return this.listeners.subscribe(listener);
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.start();
    await this.ended.catch(() => undefined);
  }

  private async play(events: Events, first: RecordedEvent | void): Promise<void> {
    const { clock } = this;
    const { signal } = this.closing;
    this.realStartS = realClock.nowS();
    let count = 0;
    for (let next = first; next && !signal.aborted; next = (await events.next()).value) {
      if (clock instanceof SteppedClock) clock.advanceTo(next.arrivalS);
      else if (++count % EVENTS_PER_TURN === 0) await nextTurn();
      while (next.arrivalS > clock.nowS() && !signal.aborted) {
        const waitS = Math.min(next.arrivalS - clock.nowS(), LONGEST_SLEEP_S);
        await sleep(clock, waitS, signal).catch(() => undefined);
      }
      if (!signal.aborted) this.listeners.emit(next.event);
    }
  }
}

/**
 * Plays a recording, on the clock that it was made with. It starts just after the first
 * `subscribe`, so that listeners which subscribe together miss nothing.
 */
export async function openReplay(path: string, options: ReplayOptions = {}): Promise<Feed> {
  const events = readRecording(path);
  const first = await events.next();
  return new Replay(events, first.value, options.paced ?? true);
}
