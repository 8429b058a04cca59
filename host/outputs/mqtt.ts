import { randomBytes } from 'node:crypto';
import { every, type Clock } from '../base/clock.js';
import type { SiteUpdate, TagFix, TagLost, TdoaRound } from '../base/feed.js';
import { extended } from '../base/objects.js';
import { toRow } from '../files/rows.js';
import { MESSAGE_VERSION, type Broker } from '../network/link/broker.js';
import { Publisher } from './mqtt-publisher.js';
import { addressSegment, type Output, type OutputHealth } from './output.js';
import type { TagLabel, ZoneCrossing } from './output.js';
import type { OutputContext } from './output-type.js';

export { Publisher };

const HEARTBEAT_PERIOD_S = 0.25;
const SITE_PERIOD_S = 5;

const senders = new WeakMap<Clock, string>();

/** A sender stands for a clock, so an output that is opened anew carries on as the same one. */
function senderOf(clock: Clock): string {
  const sender = senders.get(clock) ?? randomBytes(4).toString('hex');
  senders.set(clock, sender);
  return sender;
}

function messageText(clock: Clock, body: object): string {
  const sent = clock.nowS();
  const envelope = {
    version: MESSAGE_VERSION,
    sender: senderOf(clock),
    sent,
    utcMs: Date.now(),
    t: sent,
  };
  return JSON.stringify(extended(envelope, body));
}

/** What is still true of a site when its host has gone. */
function stopped({ anchors, rateHz }: SiteUpdate): object {
  const placed = anchors.map(({ address, position }) => ({ address, position }));
  return { anchors: placed, rateHz, running: false };
}

/** Positions are never retained: a new subscriber would take an old one for live. */
export class MqttOutput implements Output {
  private readonly stops: (() => void)[];
  private readonly topics = new Map<string, string>();
  private latestSite: SiteUpdate | undefined;

  constructor(
    private readonly publisher: Publisher,
    private readonly clock: Clock,
  ) {
    this.stops = [
      every(clock, HEARTBEAT_PERIOD_S, () => this.beat()),
      every(clock, SITE_PERIOD_S, () => publisher.repeatRetained()),
    ];
  }

  static async open(broker: Broker, context: OutputContext): Promise<MqttOutput> {
    const { clock, warn, inform, drops } = context;
    const hostWill = messageText(clock, { online: false, will: true });
    return new MqttOutput(await Publisher.open(broker, warn, { drops, hostWill, inform }), clock);
  }

  tag(event: TagFix | TagLost, label: TagLabel): void {
    const topic = `tag/${label.segment}/position`;
    const { tag, name, number } = event;
    this.publish(topic, extended(toRow(event), { number }));
    const before = this.topics.get(tag);
    if (before !== undefined && before !== topic) this.publisher.dropWill(before);
    this.topics.set(tag, topic);
    const gone = { tag, name, number, valid: false, reason: 'silent', will: true };
    this.publisher.keepWill(topic, `${tag} ${number}`, () => messageText(this.clock, gone));
  }

  remind(event: TagFix | TagLost, label: TagLabel): void {
    if (event.kind === 'lost') this.tag(event, label);
  }

  tdoa({ timeS, tag, name, arrivals }: TdoaRound, label: TagLabel): void {
    this.publish(`tag/${label.segment}/tdoa`, { t: timeS, tag, name, arrivals });
  }

  site(site: SiteUpdate): void {
    const { timeS, anchors, rateHz, running } = (this.latestSite = site);
    this.publish('site', { t: timeS, anchors, rateHz, running }, true);
    this.keepSiteWill();
  }

  zone({ zone, isEntering, tag, name, timeS }: ZoneCrossing, { number }: TagLabel): void {
    const event = isEntering ? 'enter' : 'leave';
    this.publish(`zone/${addressSegment(zone)}`, { t: timeS, zone, event, tag, name, number });
  }

  health(): OutputHealth | undefined {
    return this.publisher.health();
  }

  close(isReplaced = false): Promise<void> {
    for (const stop of this.stops) stop();
    if (!isReplaced) {
      if (this.ownSite) this.publish('site', stopped(this.ownSite), true);
      this.publish('host', { online: false });
    }
    return this.publisher.close();
  }

  /** Only the host with the master may say that the site has stopped. */
  private get ownSite(): SiteUpdate | undefined {
    return this.latestSite?.running === undefined ? undefined : this.latestSite;
  }

  private beat(): void {
    this.publish('host', { online: true });
    this.keepSiteWill();
  }

  private keepSiteWill(): void {
    if (!this.ownSite) return;
    const body = { ...stopped(this.ownSite), will: true };
    this.publisher.keepWill(
      'site',
      JSON.stringify(body),
      () => messageText(this.clock, body),
      true,
    );
  }

  private publish(topic: string, body: object, retain = false): void {
    this.publisher.publish(topic, messageText(this.clock, body), retain);
  }
}
