// Plain requests: the page's own files, and the floor plan's image.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { UwbError } from '../base/errors.js';
import type { Access } from './access.js';
import type { Asset } from './assets.js';
import type { CommandRunner } from './command-runner.js';
import { MAX_PLAN_BYTES } from './page/limits.js';
import { toProblem } from './problem.js';

export interface Served {
  access: Access;
  assets: Map<string, Asset>;
  runner: CommandRunner;
}

function securityHeaders(host: string): Record<string, string> {
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    // A floor plan is decoded from the file that the user has chosen.
    "img-src 'self' blob:",
    // Older Safari does not count a WebSocket as 'self'. A policy cannot name an IPv6 address.
    `connect-src 'self'${host.startsWith('[') ? '' : ` ws://${host} wss://${host}`}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ];
  return {
    'Content-Security-Policy': policy.join('; '),
    'Cross-Origin-Resource-Policy': 'same-origin',
    'Referrer-Policy': 'no-referrer',
    'X-Content-Type-Options': 'nosniff',
    'Cache-Control': 'no-store',
  };
}

/** Both a WebSocket and a request of the page carry it in the query. */
export const tokenOf = ({ url = '' }: IncomingMessage): string =>
  new URLSearchParams(url.split('?')[1]).get('token') ?? '';

async function imageIn(request: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  // It is read to its end, or the sender would see a broken connection rather than the answer.
  for await (const chunk of request as AsyncIterable<Buffer>) {
    if ((bytes += chunk.length) <= MAX_PLAN_BYTES) chunks.push(chunk);
  }
  if (bytes <= MAX_PLAN_BYTES) return Buffer.concat(chunks);
  const message = `The image is larger than ${MAX_PLAN_BYTES >> 20} MB.`;
  throw new UwbError('out-of-range', message, 'Save it smaller, or as a JPEG.');
}

export function serve(request: IncomingMessage, response: ServerResponse, served: Served): void {
  const { access, assets, runner } = served;
  const { host = '', origin } = request.headers;
  const [path] = (request.url ?? '').split('?');
  const isPlan = path === '/floor-plan';
  const refuse = (status: number, text: string): void => {
    const Allow = isPlan ? 'GET, HEAD, PUT' : 'GET, HEAD';
    response.writeHead(status, { 'Content-Type': 'text/plain', Allow }).end(text);
  };
  const send = (
    status: number,
    { type, body }: { type: string; body: Uint8Array | string },
  ): void => {
    const fullType = type.startsWith('text/') ? `${type}; charset=utf-8` : type;
    response.writeHead(status, { ...securityHeaders(host), 'Content-Type': fullType }).end(body);
  };
  if (!access.allowsHost(host)) {
    return refuse(
      403,
      'This host name is not allowed. Add it with --allow-host, or to allowHosts in the show file.\n',
    );
  }
  if (origin !== undefined && !access.allowsOrigin(origin, host)) {
    return refuse(403, 'Other pages may not use this server.\n');
  }
  if (isPlan && !access.allowsToken(tokenOf(request))) return refuse(403, 'The token is wrong.\n');
  if (isPlan && request.method === 'PUT') {
    const type = 'application/json';
    return void imageIn(request)
      .then((image) => runner.setPlanImage(image))
      .then(
        () => send(200, { type, body: '{}' }),
        (error) => send(400, { type, body: JSON.stringify({ problem: toProblem(error) }) }),
      );
  }
  if (request.method !== 'GET' && request.method !== 'HEAD') return refuse(405, 'Use GET.\n');
  const asset = isPlan ? runner.planImage : assets.get(path);
  if (!asset) return refuse(404, 'There is no such page. Go to /.\n');
  send(200, asset);
}
