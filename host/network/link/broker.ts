import { UwbError } from '../../base/errors.js';

export const MESSAGE_VERSION = 1;
const DEFAULT_PREFIX = 'uwb';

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

/** Whether an output to one would feed what is read from the other. */
export const isSameBroker = (a: Broker, b: Broker): boolean =>
  a.origin === b.origin && a.prefix === b.prefix;
