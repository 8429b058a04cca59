import type { MqttClient } from 'mqtt';
import { every, realClock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import type { Feed, LogEntry } from '../base/feed.js';
import { Listeners } from '../base/feed-listeners.js';
import { parseBroker, type Broker } from '../network/link/broker.js';
import { causeOf, connectBroker, leaveBroker } from '../network/link/broker-client.js';
import { SiteMerger, type Rejection } from './site-merger.js';

const EXPIRY_PERIOD_S = 0.1;
const TOPICS = ['site', 'host', 'tag/+/position', 'tag/+/tdoa'];
const REMEDY = 'Check that it runs, and its address, user name and password.';

/** The library subscribes again by itself after it has reconnected. */
async function subscribe(client: MqttClient, { prefix }: Broker): Promise<void> {
  await client.subscribeAsync(TOPICS.map((topic) => `${prefix}/${topic}`));
}

async function subscribeOrFail(client: MqttClient, broker: Broker): Promise<void> {
  try {
    await new Promise((resolve, reject) => {
      client.once('connect', resolve).on('error', reject);
      client.once('close', () => reject(new Error('the connection was closed')));
    });
    await subscribe(client, broker);
  } catch (error) {
    await leaveBroker(client);
    const message = `Cannot subscribe at the broker ${broker.origin}: ${causeOf(error as Error)}.`;
    throw new UwbError('io', message, REMEDY);
  }
}

/**
 * The site that one or more `uwb track --mqtt URL` publish. Once open, it reconnects by itself.
 * With `wait` it opens at once, whether or not the broker is there.
 */
export async function openMqttFeed(url: string, { wait = false } = {}): Promise<Feed> {
  const broker = parseBroker(url);
  const { origin } = broker;
  const listeners = new Listeners();
  const log = (level: LogEntry['level'], text: string): void =>
    listeners.emit({ kind: 'log', timeS: realClock.nowS(), level, text });

  const rejected = new Map<Rejection, number>();
  const merger = new SiteMerger(
    (event) => listeners.emit(event),
    (cause) => {
      const count = (rejected.get(cause) ?? 0) + 1;
      rejected.set(cause, count);
      if (!Number.isInteger(Math.log10(count))) return;
      log('warning', `MQTT messages ignored as ${cause}: ${count} so far.`);
    },
  );

  const client = connectBroker(broker);
  client.on('message', (topic, payload, { retain }) =>
    merger.receive(topic.slice(topic.lastIndexOf('/') + 1), payload, retain, realClock.nowS()),
  );
  if (!wait) await subscribeOrFail(client, broker);
  let isSubscribed = !wait;
  let trouble: string | undefined;
  client.on('error', (error) => {
    const cause = causeOf(error);
    const text = `Waiting for the broker ${origin}: ${cause}. ${REMEDY}`;
    if (text !== trouble) log('warning', text);
    trouble = text;
  });
  client.on('offline', () => {
    if (isSubscribed) log('warning', `Lost the broker ${origin}; trying again.`);
  });
  client.on('connect', () => {
    log('info', `Connected to the broker ${origin}${isSubscribed ? ' again' : ''}.`);
    trouble = undefined;
    if (isSubscribed) return;
    subscribe(client, broker).then(
      () => (isSubscribed = true),
      (error: Error) => log('warning', `Cannot subscribe at ${origin}: ${causeOf(error)}.`),
    );
  });
  const stopExpiry = every(realClock, EXPIRY_PERIOD_S, () => merger.expire(realClock.nowS()));

  let end!: () => void;
  return {
    clock: realClock,
    subscribe(listener) {
      if (trouble)
        listener({ kind: 'log', timeS: realClock.nowS(), level: 'warning', text: trouble });
      return listeners.subscribe(listener);
    },
    ended: new Promise((resolve) => (end = resolve)),
    async close() {
      stopExpiry();
      await leaveBroker(client);
      end();
    },
  };
}
