export class Emitter<Args extends unknown[]> {
  private readonly listeners = new Set<(...args: Args) => void>();

  get size(): number {
    return this.listeners.size;
  }

  /** Returns a function that unsubscribes. */
  on(listener: (...args: Args) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** A listener that is added meanwhile does not get this event, nor one that is removed. */
  emit(...args: Args): void {
    for (const listener of [...this.listeners]) if (this.listeners.has(listener)) listener(...args);
  }
}
