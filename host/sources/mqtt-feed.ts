import type { MqttClient } from 'mqtt';
import { every, realClock } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import type { Feed, LogEntry } from '../base/feed.js';
import { Listeners } from '../base/feed-listeners.js';
import {
  causeOf,
  connectBroker,
  leaveBroker,
  parseBroker,
  type Broker,
} from '../network/link/broker.js';
import { SiteMerger, type Rejection } from './site-merger.js';

const EXPIRY_PERIOD_S = 0.1;

async function subscribe(client: MqttClient, { origin, prefix }: Broker): Promise<void> {
  try {
    await new Promise((resolve, reject) => {
      client.once('connect', resolve).on('error', reject);
      client.once('close', () => reject(new Error('the connection was closed')));
    });
    const topics = ['site', 'tag/+/position', 'tag/+/tdoa'];
    await client.subscribeAsync(topics.map((topic) => `${prefix}/${topic}`));
  } catch (error) {
    await leaveBroker(client);
    throw new UwbError(
      'io',
      `Cannot subscribe at the broker ${origin}: ${causeOf(error as Error)}.`,
      'Check that it runs, and its address, user name and password.',
    );
  }
}

/** The site that one or more `uwb track --mqtt URL` publish. Once open, it reconnects by itself. */
export async function openMqttFeed(url: string): Promise<Feed> {
  const broker = parseBroker(url);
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
  await subscribe(client, broker);
  client.on('offline', () => log('warning', `Lost the broker ${broker.origin}; trying again.`));
  client.on('connect', () => log('info', `Connected to the broker ${broker.origin} again.`));
  const stopExpiry = every(realClock, EXPIRY_PERIOD_S, () => merger.expire(realClock.nowS()));

  let end!: () => void;
  return {
    clock: realClock,
    subscribe: (listener) => listeners.subscribe(listener),
    ended: new Promise((resolve) => (end = resolve)),
    async close() {
      stopExpiry();
      await leaveBroker(client);
      end();
    },
  };
}
