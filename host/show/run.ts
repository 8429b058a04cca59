import type { Feed } from '../base/feed.js';
import { terminalSafe } from '../base/text.js';
import type { Warn } from '../outputs/output.js';
import { withoutBlocking } from '../outputs/text-sink.js';

const MAX_BACKLOG = 64 * 1024;

/** Lines on standard error that neither wait for its reader nor pile up. */
export function standardErrorLines(): Warn {
  const stream = withoutBlocking(process.stderr).on('error', () => undefined);
  return (text) => {
    if (stream.writableLength < MAX_BACKLOG) stream.write(`${terminalSafe(text)}\n`);
  };
}

export interface RunLimits {
  seconds?: number;
  /** When `seconds` began on the feed's clock, if not now: a scenario counts from power-on. */
  startS?: number;
  signal?: AbortSignal;
}

/**
 * Waits for the feed to end, the time to run out or the signal. `onEnd` is called at that very
 * moment, since a feed that is not paced runs on before a promise is heard.
 */
export function runUntilEnd(
  feed: Feed,
  limits: RunLimits,
  onEnd: () => void = () => undefined,
): Promise<void> {
  const { seconds, startS = feed.clock.nowS(), signal } = limits;
  const leftS =
    seconds === undefined ? undefined : Math.max(0, startS + seconds - feed.clock.nowS());
  return new Promise((resolve, reject) => {
    let isOver = false;
    const cancel = leftS === undefined ? undefined : feed.clock.after(leftS, finish);
    function finish(): void {
      if (isOver) return;
      isOver = true;
      cancel?.();
      signal?.removeEventListener('abort', finish);
      onEnd();
      resolve();
    }
    signal?.addEventListener('abort', finish);
    if (signal?.aborted) finish();
    feed.ended.catch(reject).finally(finish).catch(reject);
  });
}
