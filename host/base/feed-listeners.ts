import type { FeedEvent, SiteUpdate } from './feed.js';

/** The subscribers of a feed, with the rule that a new one first gets the latest `site` event. */
export class Listeners {
  private readonly listeners = new Set<(event: FeedEvent) => void>();
  private site: SiteUpdate | undefined;

  subscribe(listener: (event: FeedEvent) => void): () => void {
    this.listeners.add(listener);
    if (this.site) listener(this.site);
    return () => void this.listeners.delete(listener);
  }

  emit(event: FeedEvent): void {
    if (event.kind === 'site') this.site = event;
    for (const listener of this.listeners) listener(event);
  }
}
