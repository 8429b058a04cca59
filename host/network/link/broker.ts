import { connect, type MqttClient } from 'mqtt';
import { UwbError } from '../../base/errors.js';

export const MESSAGE_VERSION = 1;
const DEFAULT_PREFIX = 'uwb';
const RECONNECT_MS = 1000;
const CONNECT_TIMEOUT_MS = 5000;
const KEEPALIVE_S = 10;

export interface Broker {
  /** Scheme, host and port: fit for messages, since it holds no password. */
  origin: string;
  username?: string;
  password?: string;
  /** The first levels of every topic. */
  prefix: string;
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

export function parseBroker(text: string): Broker {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const prefix = decoded(url?.pathname ?? '').replace(/^\/+|\/+$/g, '');
  const isMqtt = url?.protocol === 'mqtt:' || url?.protocol === 'mqtts:';
  if (!url?.hostname || !isMqtt || text.includes('#') || /[+#\p{Cc}]|^\$/u.test(prefix)) {
    throw new UwbError(
      'bad-input',
      'The address of the MQTT broker is not valid.',
      'Write mqtt://[USER:PASSWORD@]HOST[:PORT][/PREFIX], or mqtts://..., with no +, # or $ in the prefix.',
    );
  }
  const port = url.port || (url.protocol === 'mqtts:' ? 8883 : 1883);
  return {
    origin: `${url.protocol}//${url.hostname}:${port}`,
    username: decoded(url.username) || undefined,
    password: decoded(url.password) || undefined,
    prefix: prefix || DEFAULT_PREFIX,
  };
}

/** A client that reconnects for ever and keeps nothing back while it is away. */
export function connectBroker({ origin, username, password }: Broker): MqttClient {
  const client = connect(origin, {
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
