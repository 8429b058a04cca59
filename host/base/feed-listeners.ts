import { Emitter } from './emitter.js';
import type { FeedEvent, SiteUpdate } from './feed.js';

/** The subscribers of a feed, with the rule that a new one first gets the latest `site` event. */
export class Listeners {
  private readonly events = new Emitter<[FeedEvent]>();
  private site: SiteUpdate | undefined;

  subscribe(listener: (event: FeedEvent) => void): () => void {
    const unsubscribe = this.events.on(listener);
    if (this.site) listener(this.site);
    return unsubscribe;
  }

  emit(event: FeedEvent): void {
    if (event.kind === 'site') this.site = event;
    this.events.emit(event);
  }
}
