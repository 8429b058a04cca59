import { randomBytes } from 'node:crypto';
import type { MqttClient } from 'mqtt';
import type { Clock } from '../base/clock.js';
import type { SiteUpdate, TagFix, TagLost, TdoaRound } from '../base/feed.js';
import { toRow } from '../files/rows.js';
import {
  causeOf,
  connectBroker,
  leaveBroker,
  MESSAGE_VERSION,
  type Broker,
} from '../network/link/broker.js';
import { Drops, type Output, type TagLabel, type Warn } from './output.js';

const MAX_BACKLOG_BYTES = 128 * 1024;
const FIRST_CONNECTION_WAIT_MS = 500;

/** A connection for publishing, which drops messages while the broker is away or slow. */
export class Publisher {
  private readonly client: MqttClient;
  private readonly drops: Drops;
  private readonly retained = new Map<string, string>();

  private constructor(
    private readonly broker: Broker,
    warn: Warn,
  ) {
    const name = `MQTT to ${broker.origin}`;
    let lastCause: string | undefined;
    this.drops = new Drops(name, warn);
    this.client = connectBroker(broker);
    this.client.on('error', (error) => {
      if (causeOf(error) !== lastCause) warn(`${name}: ${causeOf(error)}; trying again.`);
      lastCause = causeOf(error);
    });
    this.client.on('connect', () => {
      if (lastCause !== undefined) warn(`${name}: connected.`);
      lastCause = undefined;
      // The library waits for `drain` once per message. The backlog limit bounds their number.
      this.client.stream.setMaxListeners(0);
      for (const [topic, text] of this.retained) this.publish(topic, text, true);
    });
  }

  /** Gives a broker that is there a moment to answer, so that it gets the first fix too. */
  static async open(broker: Broker, warn: Warn): Promise<Publisher> {
    const publisher = new Publisher(broker, warn);
    await new Promise<void>((resolve) => {
      publisher.client.once('connect', () => resolve()).once('close', resolve);
      setTimeout(resolve, FIRST_CONNECTION_WAIT_MS).unref();
    });
    return publisher;
  }

  get backlogBytes(): number {
    return this.client.stream.writableLength;
  }

  publish(topic: string, text: string, retain = false): void {
    if (retain) this.retained.set(topic, text);
    if (!this.client.connected) this.drops.count('not connected');
    else if (this.backlogBytes > MAX_BACKLOG_BYTES) this.drops.count('the broker is too slow');
    else this.client.publish(`${this.broker.prefix}/${topic}`, text, { qos: 0, retain });
  }

  async close(): Promise<void> {
    await leaveBroker(this.client);
    this.drops.report();
  }
}

/** Positions are never retained: a new subscriber would take an old one for live. */
export class MqttOutput implements Output {
  private readonly sender = randomBytes(4).toString('hex');

  constructor(
    private readonly publisher: Publisher,
    private readonly clock: Clock,
  ) {}

  tag(event: TagFix | TagLost, label: TagLabel): void {
    this.publish(`tag/${label.segment}/position`, toRow(event));
  }

  remind(event: TagFix | TagLost, label: TagLabel): void {
    if (event.kind === 'lost') this.tag(event, label);
  }

  tdoa({ timeS, tag, name, arrivals }: TdoaRound, label: TagLabel): void {
    this.publish(`tag/${label.segment}/tdoa`, { t: timeS, tag, name, arrivals });
  }

  site({ timeS, anchors, rateHz, running }: SiteUpdate): void {
    this.publish('site', { t: timeS, anchors, rateHz, running }, true);
  }

  close(): Promise<void> {
    return this.publisher.close();
  }

  private publish(topic: string, body: object, retain = false): void {
    const envelope = { version: MESSAGE_VERSION, sender: this.sender, sent: this.clock.nowS() };
    this.publisher.publish(topic, JSON.stringify({ ...envelope, ...body }), retain);
  }
}
