import type { MqttClient } from 'mqtt';
import { realClock } from '../base/clock.js';
import type { Broker } from '../network/link/broker.js';
import { causeOf, connectBroker, leaveBroker } from '../network/link/broker-client.js';
import { dropsFor, type Drops, type OutputHealth, type Warn } from './output.js';

const MAX_BACKLOG_BYTES = 128 * 1024;
const FIRST_CONNECTION_WAIT_MS = 500;
const PING_PERIOD_MS = 50;
/** With a ping this much later than the quickest, what is sent would be stale on arrival. */
const STALL_S = 0.2;
/** By now what the broker has not read is better thrown away, with the connection. */
const RESET_S = 1;
const MAX_WILLS = 65;

/** A message for the broker to publish if this program vanishes. */
interface Will {
  /** What it depends on. */
  key: string;
  client: MqttClient;
}

/** A connection for publishing, which drops messages while the broker is away or slow. */
export class Publisher {
  private readonly client: MqttClient;
  private readonly drops: Drops;
  private readonly retained = new Map<string, string>();
  private readonly wills = new Map<string, Will>();
  private readonly pinger = setInterval(() => this.ping(), PING_PERIOD_MS).unref();
  private pingedS: number | undefined;
  private quickestS = Infinity;
  private isStalled = false;
  private lastCause: string | undefined;

  private constructor(
    private readonly broker: Broker,
    private readonly warn: Warn,
    drops: Drops | undefined,
    hostWill: string | undefined,
    inform: Warn,
  ) {
    this.drops = drops ?? dropsFor(`MQTT to ${broker.origin}`, warn);
    this.client = this.connect('host', hostWill, false);
    this.client.on('error', (error) => this.tellTrouble(causeOf(error)));
    this.client.on('packetreceive', ({ cmd }) => cmd === 'pingresp' && this.takePong());
    this.client.on('connect', () => {
      if (this.lastCause !== undefined) inform('connected.');
      this.lastCause = this.pingedS = undefined;
      this.quickestS = Infinity;
      this.isStalled = false;
      // The library waits for `drain` once per message. The backlog limit bounds their number.
      this.client.stream.setMaxListeners(0);
      this.repeatRetained();
    });
  }

  /** Gives a broker that is there a moment to answer, so that it gets the first fix too. */
  static async open(
    broker: Broker,
    warn: Warn,
    { drops, hostWill, inform = warn }: { drops?: Drops; hostWill?: string; inform?: Warn } = {},
  ): Promise<Publisher> {
    const publisher = new Publisher(broker, warn, drops, hostWill, inform);
    await new Promise<void>((resolve) => {
      publisher.client.once('connect', () => resolve()).once('close', resolve);
      setTimeout(resolve, FIRST_CONNECTION_WAIT_MS).unref();
    });
    return publisher;
  }

  get backlogBytes(): number {
    return this.client.stream.writableLength;
  }

  health(): OutputHealth | undefined {
    if (this.client.connected) return undefined;
    return { state: 'waiting', text: `Waiting for the broker: ${this.lastCause ?? 'no answer'}` };
  }

  publish(topic: string, text: string, retain = false): void {
    if (retain) this.retained.set(topic, text);
    const isSlow = this.isStalled || this.backlogBytes > MAX_BACKLOG_BYTES;
    if (!this.client.connected) this.drops.count('not connected');
    else if (isSlow) this.drops.count('the broker is too slow');
    else this.client.publish(`${this.broker.prefix}/${topic}`, text, { qos: 0, retain });
  }

  /** Also mends what the will of an earlier connection, which the broker gave up late, replaced. */
  repeatRetained(): void {
    for (const [topic, text] of this.retained) this.publish(topic, text, true);
  }

  /**
   * MQTT allows a connection one will, so each topic that needs one gets an idle connection of its
   * own. The will is replaced when `key` changes.
   */
  keepWill(topic: string, key: string, text: () => string, retain = false): void {
    const known = this.wills.get(topic);
    if (known?.key === key || (!known && this.wills.size >= MAX_WILLS)) return;
    if (!this.client.connected) return;
    this.dropWill(topic);
    const client = this.connect(topic, text(), retain).on('error', () => undefined);
    this.wills.set(topic, { key, client });
  }

  dropWill(topic: string): void {
    const will = this.wills.get(topic);
    this.wills.delete(topic);
    if (will) void leaveBroker(will.client);
  }

  async close(): Promise<void> {
    clearInterval(this.pinger);
    const clients = [this.client, ...[...this.wills.values()].map(({ client }) => client)];
    this.wills.clear();
    await Promise.all(clients.map((client) => leaveBroker(client)));
    this.drops.report();
  }

  private connect(topic: string, will: string | undefined, retain: boolean): MqttClient {
    if (will === undefined) return connectBroker(this.broker);
    const payload = Buffer.from(will);
    return connectBroker(this.broker, { topic: `${this.broker.prefix}/${topic}`, payload, retain });
  }

  private tellTrouble(cause: string): void {
    if (cause !== this.lastCause) this.warn(`${cause}; trying again.`);
    this.lastCause = cause;
  }

  /** TCP would buffer megabytes for a frozen broker, so only its answers show that it reads. */
  private ping(): void {
    if (!this.client.connected) return;
    const nowS = realClock.nowS();
    if (this.pingedS === undefined) {
      this.pingedS = nowS;
      return this.client.sendPing();
    }
    // After a pause of this process, the answer is in the socket and has not been read yet.
    setImmediate(() => this.judgeWait(nowS));
  }

  private judgeWait(nowS: number): void {
    if (this.pingedS === undefined || !this.client.connected) return;
    const lateS = nowS - this.pingedS - (this.quickestS === Infinity ? 0 : this.quickestS);
    this.isStalled = lateS > STALL_S;
    if (lateS <= RESET_S) return;
    this.tellTrouble('the broker has stopped answering');
    const stream = this.client.stream as { resetAndDestroy?: () => void; destroy(): void };
    // Only plain TCP can be reset, which also discards what the operating system still holds.
    if (this.broker.origin.startsWith('mqtt:')) stream.resetAndDestroy?.();
    stream.destroy();
  }

  private takePong(): void {
    if (this.pingedS === undefined) return;
    this.quickestS = Math.min(this.quickestS, realClock.nowS() - this.pingedS);
    this.pingedS = undefined;
    this.isStalled = false;
  }
}
