// The one path that `uwb run`, `track`, `gui` and `follow` take.
import { once } from 'node:events';
import type { Source } from '../network/types.js';
import { settleAll } from './output-set.js';
import type { ShowPlan } from './plan.js';
import { runUntilEnd, type RunLimits } from './run.js';
import { RunningShow, type ShowOptions } from './show.js';

/** What the layers above serve from a show: the page and consoles. */
export interface Services {
  /** The plan has changed. */
  update(plan: ShowPlan): Promise<void>;
  close(): Promise<void>;
}

export interface PlayOptions extends ShowOptions, RunLimits {
  serve?: (show: RunningShow, plan: ShowPlan) => Promise<Services>;
  /** Called when the show has started. */
  onStart?: (show: RunningShow, services: Services | undefined) => void;
  /** With this, the show stays up until the signal, and is told if its source fails. */
  onSourceFailure?: (error: unknown) => void;
}

/** Runs a show until its source ends, its time is up or it is stopped, and closes all of it. */
export async function playShow(
  source: Source,
  plan: ShowPlan,
  options: PlayOptions,
): Promise<void> {
  const { signal, onSourceFailure } = options;
  const show = new RunningShow(source, plan, options);
  let services: Services | undefined;
  try {
    if (signal?.aborted) return;
    services = await options.serve?.(show, plan);
    await show.open();
    show.start();
    options.onStart?.(show, services);
    if (signal && onSourceFailure) {
      Promise.all([source.ready, source.feed.ended]).catch((error: unknown) => {
        if (!signal.aborted) onSourceFailure(error);
      });
      if (!signal.aborted) await once(signal, 'abort');
    } else {
      // A failure to stop is heard below, from the same promise.
      await runUntilEnd(source.feed, options, () => void show.stop().catch(() => undefined));
    }
  } finally {
    // A camera is stopped on the source's clock, so the source closes last.
    await settleAll([show.stop(), services?.close()]).finally(() => source.close());
  }
}
