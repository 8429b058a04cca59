import { setMaxListeners } from 'node:events';
import { UwbError } from './errors.js';

/** The host's time. Code that talks to boards uses no other, so it also runs in virtual time. */
export interface Clock {
  nowS(): number;
  /** Returns a function that cancels the call. */
  after(delayS: number, action: () => void): () => void;
}

/** Seconds since the process started. */
export const realClock: Clock = {
  nowS: () => performance.now() / 1000,
  after(delayS, action) {
    const timer = setTimeout(action, delayS * 1000);
    return () => clearTimeout(timer);
  },
};

export function cancelledError(): UwbError {
  return new UwbError('cancelled', 'Cancelled.', 'Run the command again to finish it.');
}

/** Many requests may wait on one signal, which Node would take for a leak. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): void {
  if (!signal) return;
  setMaxListeners(0, signal);
  signal.addEventListener('abort', listener, { once: true });
}

export function sleep(clock: Clock, delayS: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) return reject(cancelledError());
    const abort = (): void => {
      cancel();
      reject(cancelledError());
    };
    const cancel = clock.after(delayS, () => {
      signal?.removeEventListener('abort', abort);
      resolve();
    });
    onAbort(signal, abort);
  });
}

/** Calls `action` once a period until the returned function is called. It never catches up. */
export function every(clock: Clock, periodS: number, action: () => void): () => void {
  let cancel = clock.after(periodS, function tick() {
    cancel = clock.after(periodS, tick);
    action();
  });
  return () => cancel();
}
