import { networkInterfaces } from 'node:os';
import { parseEndpoint, parseNumber } from '../base/arguments.js';
import { endpointText } from '../base/endpoint.js';

const LOOPBACK = '127.0.0.1';
const EVERY_INTERFACE = ['0.0.0.0', '::'];

export interface Listen {
  host: string;
  /** 0 takes any free port. Left out, the first free one from the usual port is taken. */
  port?: number;
}

/** `PORT`, `HOST` or `HOST:PORT`. */
export function parseListen(text = LOOPBACK): Listen {
  const [, name = LOOPBACK, digits] = /^(?:(.+):)?(\d+)$/.exec(text) ?? [text, text];
  const { host } = parseEndpoint('--listen', name, 1);
  if (digits === undefined) return { host };
  return { host, port: parseNumber('The port of --listen', digits, 0, 0xffff) };
}

/** Where the page is. The first address works on this computer. */
export function pageUrls(
  host: string,
  port: number,
  token?: string,
  interfaces = networkInterfaces,
): string[] {
  const hosts = [EVERY_INTERFACE.includes(host) ? LOOPBACK : host];
  for (const each of EVERY_INTERFACE.includes(host) ? Object.values(interfaces()).flat() : []) {
    if (each?.family === 'IPv4' && !each.internal) hosts.push(each.address);
  }
  const fragment = token === undefined ? '' : `#token=${encodeURIComponent(token)}`;
  return hosts.map((name) => `http://${endpointText({ host: name, port })}/${fragment}`);
}
