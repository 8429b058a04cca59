import { cancelledError, onAbort, type Clock } from './clock.js';

/**
 * Resolves with the first value that `subscribe` delivers, or with undefined after `limitS`.
 * `subscribe` returns a function that unsubscribes, and must not deliver before it has returned.
 */
export function firstOf<T>(
  clock: Clock,
  limitS: number,
  signal: AbortSignal | undefined,
  subscribe: (deliver: (value: T) => void) => () => void,
): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) return reject(cancelledError());
    const finish = (settle: () => void): void => {
      unsubscribe();
      cancelTimer();
      signal?.removeEventListener('abort', abort);
      settle();
    };
    const abort = (): void => finish(() => reject(cancelledError()));
    const unsubscribe = subscribe((value) => finish(() => resolve(value)));
    const cancelTimer = clock.after(limitS, () => finish(() => resolve(undefined)));
    onAbort(signal, abort);
  });
}

/** Waits for a condition that is checked whenever `onChange` fires. False if time runs out. */
export async function until(
  clock: Clock,
  limitS: number,
  signal: AbortSignal | undefined,
  onChange: (listener: () => void) => () => void,
  isMet: () => boolean,
): Promise<boolean> {
  if (signal?.aborted) throw cancelledError();
  if (isMet()) return true;
  const met = await firstOf<true>(clock, limitS, signal, (deliver) =>
    onChange(() => isMet() && deliver(true)),
  );
  return met ?? false;
}

/** Lets a limited number of jobs run at once, in order of arrival. */
export class Semaphore {
  private readonly waiting = new Set<() => void>();

  constructor(private free: number) {}

  async take<T>(signal: AbortSignal | undefined, job: () => Promise<T>): Promise<T> {
    if (signal?.aborted) throw cancelledError();
    if (this.free > 0) this.free--;
    else await this.queue(signal);
    try {
      return await job();
    } finally {
      const [next] = this.waiting;
      if (next) next();
      else this.free++;
    }
  }

  private queue(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const abort = (): void => {
        this.waiting.delete(admit);
        reject(cancelledError());
      };
      const admit = (): void => {
        this.waiting.delete(admit);
        signal?.removeEventListener('abort', abort);
        resolve();
      };
      this.waiting.add(admit);
      onAbort(signal, abort);
    });
  }
}
