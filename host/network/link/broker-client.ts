// Apart from broker.ts, because the MQTT library takes long to load.
import { connect, type IClientOptions, type MqttClient } from 'mqtt';
import type { Broker } from './broker.js';

const RECONNECT_MS = 1000;
const CONNECT_TIMEOUT_MS = 5000;
const KEEPALIVE_S = 10;

/** A client that reconnects for ever and keeps nothing back while it is away. */
export function connectBroker(
  { origin, username, password }: Broker,
  will?: IClientOptions['will'],
): MqttClient {
  const client = connect(origin, {
    will,
    username,
    password,
    keepalive: KEEPALIVE_S,
    connectTimeout: CONNECT_TIMEOUT_MS,
    reconnectPeriod: RECONNECT_MS,
    reconnectOnConnackError: true,
    queueQoSZero: false,
  });
  // Nagle's algorithm would hold positions back for up to 40 ms.
  client.on('connect', () => (client.stream as { setNoDelay?: () => void }).setNoDelay?.());
  return client;
}

/** Says goodbye, so that what was sent arrives, but does not wait for a broker that has hung. */
export async function leaveBroker(client: MqttClient, waitMs = 300): Promise<void> {
  await new Promise<void>((resolve) => {
    client.end(!client.connected, () => resolve());
    setTimeout(resolve, waitMs).unref();
  });
  client.stream.destroy();
}

/** A refused connection to a name with several addresses has a code but no message. */
export const causeOf = (error: Error): string =>
  error.message || ((error as NodeJS.ErrnoException).code ?? 'connection failed');
