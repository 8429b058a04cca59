import { isIPv6 } from 'node:net';

export interface Endpoint {
  host: string;
  port: number;
}

export function endpointText({ host, port }: Endpoint): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}
