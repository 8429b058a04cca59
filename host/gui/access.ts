import { createHash, randomInt, timingSafeEqual } from 'node:crypto';
import { BlockList, isIP } from 'node:net';
import { hostname } from 'node:os';
import { UwbError } from '../base/errors.js';
import { quoted } from '../base/text.js';
import { LONGEST_TOKEN } from './page/limits.js';

/** Crockford's base 32, which has no look-alikes: the token is typed on tablets. */
const TOKEN_ALPHABET = '0123456789abcdefghjkmnpqrstvwxyz';
/** 80 bits, beyond guessing over a network. */
const TOKEN_LENGTH = 16;

const loopback = new BlockList();
loopback.addSubnet('127.0.0.0', 8);
loopback.addAddress('::1', 'ipv6');

export interface AccessOptions {
  /** The address or name that the server binds to. */
  host: string;
  /** Further names that browsers may use, such as that of a proxy. */
  allowedHosts?: readonly string[];
  /** Asked for even on loopback. Without it an exposed server makes one up. */
  token?: string;
}

function isLoopback(host: string): boolean {
  const family = isIP(host);
  return family ? loopback.check(host, family === 6 ? 'ipv6' : 'ipv4') : host === 'localhost';
}

/** The name in a Host header, without port or brackets. */
function nameOf(header: string): string | undefined {
  const match = /^(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::\d{1,5})?$/.exec(header.toLowerCase());
  return match?.[1] ?? match?.[2];
}

function allowedName(text: string): string {
  const name = nameOf(text);
  if (name) return name;
  throw new UwbError(
    'bad-input',
    `${quoted(text)} is not a host name.`,
    'Give --allow-host a plain name, such as studio.local.',
  );
}

function checkedToken(token: string): string {
  if (token.length >= TOKEN_LENGTH && token.length <= LONGEST_TOKEN) return token;
  throw new UwbError(
    'out-of-range',
    `The token has ${token.length} characters.`,
    `Give UWB_GUI_TOKEN ${TOKEN_LENGTH} to ${LONGEST_TOKEN} characters, or unset it.`,
  );
}

const randomToken = (): string =>
  Array.from({ length: TOKEN_LENGTH }, () => TOKEN_ALPHABET[randomInt(32)]).join('');

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Decides who may talk to the server. It does no I/O. */
export class Access {
  /** Whether other computers may reach the server, directly or through a proxy. */
  readonly exposed: boolean;
  readonly token: string | undefined;
  private readonly names: Set<string>;

  constructor({ host, allowedHosts = [], token }: AccessOptions) {
    const names = allowedHosts.map(allowedName);
    this.exposed = !isLoopback(host) || names.length > 0;
    if (!isLoopback(host)) names.push(host, hostname(), `${hostname()}.local`);
    this.names = new Set(names.map((name) => name.toLowerCase()));
    if (token !== undefined) this.token = checkedToken(token);
    else if (this.exposed) this.token = randomToken();
  }

  /** Stops DNS rebinding, which needs a name that a stranger controls: bare addresses are safe. */
  allowsHost(header: string | undefined): boolean {
    const name = nameOf(header ?? '');
    if (!name) return false;
    return isLoopback(name) || this.names.has(name) || (this.exposed && isIP(name) !== 0);
  }

  /** Browsers let any page open a WebSocket to anywhere, but they say which page it is. */
  allowsOrigin(origin: string | undefined, hostHeader: string): boolean {
    const host = hostHeader.toLowerCase();
    return origin === `http://${host}` || origin === `https://${host}`;
  }

  allowsToken(given: string): boolean {
    return this.token === undefined || timingSafeEqual(digest(given), digest(this.token));
  }
}
