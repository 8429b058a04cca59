import type { Clock } from './clock.js';

/** Calls `action` once a period until the returned function is called. It never catches up. */
export function every(clock: Clock, periodS: number, action: () => void): () => void {
  let cancel = clock.after(periodS, function tick() {
    cancel = clock.after(periodS, tick);
    action();
  });
  return () => cancel();
}
