/** A feed that says what the test tells it to, for what the simulator would take too long to show. */
import type { AnchorInfo, Feed, FeedEvent, TagFix } from '../../host/base/feed.js';
import { Listeners } from '../../host/base/feed-listeners.js';
import { distance, type Vec3 } from '../../host/base/geometry.js';
import { SteppedClock } from '../../host/base/stepped-clock.js';
import { Access, type AccessOptions } from '../../host/gui/access.js';
import { startGui } from '../../host/gui/gui.js';

const CORNERS: Vec3[] = [
  [4, 3, 3],
  [0, 0, 0.3],
  [8, 0, 3],
  [8, 6, 0.3],
  [0, 6, 3],
  [0, 0, 3],
  [8, 0, 0.3],
  [8, 6, 3],
  [0, 6, 0.3],
];
export const ANCHORS: AnchorInfo[] = CORNERS.map((position, address) => {
  return { address, position, health: 'ok', volts: 3.3, temperatureC: 31, syncErrorPs: 140 };
});

export class ScriptedFeed implements Feed {
  readonly clock = new SteppedClock();
  private readonly listeners = new Listeners();
  end!: () => void;
  fail!: (error: unknown) => void;
  readonly ended = new Promise<void>(
    (resolve, reject) => ([this.end, this.fail] = [resolve, reject]),
  );
  truth?: Feed['truth'];

  constructor() {
    this.site(ANCHORS);
  }

  subscribe(listener: (event: FeedEvent) => void) {
    return this.listeners.subscribe(listener);
  }

  async close() {
    this.end();
  }

  emit(event: FeedEvent) {
    this.listeners.emit(event);
  }

  advance(seconds: number) {
    this.clock.advanceTo(this.clock.nowS() + seconds);
  }

  site(anchors: AnchorInfo[]) {
    this.emit({ kind: 'site', timeS: this.clock.nowS(), anchors, rateHz: 100, running: true });
  }

  fix(tag: string, position: Vec3, more: Partial<TagFix> = {}) {
    const quality = { sigmaM: [0.02, 0.02, 0.04] as Vec3, correlationXy: 0, bound95M: 0.08 };
    const about = { tag, name: tag, timeS: this.clock.nowS(), anchorsUsed: 9 };
    this.emit({ kind: 'fix', position, velocity: [0, 0, 0], ...about, ...quality, ...more });
  }

  /** The TDoA values of a tag at this place, heard from these anchors. */
  round(tag: string, position: Vec3, heard = ANCHORS) {
    const timeS = this.clock.nowS();
    const ranges = heard.map((anchor) => distance(anchor.position!, position));
    const arrivals = heard.map(({ address }, i) => ({
      address,
      differenceM: ranges[i] - ranges[0],
      timeS,
    }));
    this.emit({ kind: 'tdoa', tag, name: tag, timeS, arrivals });
  }

  lose(tag: string) {
    this.emit({
      kind: 'lost',
      tag,
      name: tag,
      timeS: this.clock.nowS(),
      reason: 'too-few-anchors',
    });
  }
}

/** Always on loopback, whatever `access` pretends. */
export function serveFeed(feed: Feed, access: Partial<AccessOptions> = {}, port = 0, more = {}) {
  const source = { feed, network: undefined, nameTag: () => undefined };
  const host = '127.0.0.1';
  return startGui(source, {
    host,
    port,
    title: 'Test',
    access: new Access({ host, ...access }),
    ...more,
  });
}
