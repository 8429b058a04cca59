// How the user's own consoles reach a show: a socket on loopback, with a token that only a note in
// that user's settings folder gives. It needs no page, and may use files, as the page's may not.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { WebSocketServer } from 'ws';
import { serveConsole } from '../console/remote/serve.js';
import { Access } from '../gui/access.js';
import { CloseCode } from '../gui/page/close-codes.js';
import { MAX_CONSOLES } from '../gui/server.js';
import { announceShow, withdrawShow } from '../network/running-shows.js';
import type { Log } from '../show/log.js';
import type { Show } from '../show/types.js';

const HOST = '127.0.0.1';
const MAX_MESSAGE_BYTES = 1 << 20;

export interface LocalConsoles {
  setPageUrl(url: string | undefined): void;
  close(): Promise<void>;
}

export async function serveLocalConsoles(show: Show, log: Log): Promise<LocalConsoles> {
  const token = randomBytes(16).toString('hex');
  const access = new Access({ host: HOST, token });
  const server = new WebSocketServer({ host: HOST, port: 0, maxPayload: MAX_MESSAGE_BYTES });
  server.on('connection', (socket, request) => {
    socket.on('error', () => undefined);
    const given = new URLSearchParams(request.url?.split('?')[1]).get('token') ?? '';
    if (!access.allowsToken(given)) socket.close(CloseCode.needsToken);
    else if (server.clients.size > MAX_CONSOLES) socket.close(CloseCode.full);
    else serveConsole(socket, show, { files: true });
  });
  await once(server, 'listening');
  const consoleUrl = `ws://${HOST}:${(server.address() as AddressInfo).port}/?token=${token}`;

  let pageUrl: string | undefined;
  let hasWarned = false;
  function announce(): void {
    const ports = show.source.cables?.map(({ port }) => port);
    try {
      announceShow({ title: show.title, consoleUrl, pageUrl, ports: ports ?? [] });
    } catch (error) {
      const cause = (error as Error).message;
      const text = `Consoles will find this show only by its page's address: ${cause}.`;
      if (!hasWarned) log('warning', text);
      hasWarned = true;
    }
  }
  announce();
  const unsubscribe = show.source.onChange?.(announce);
  return {
    setPageUrl(url) {
      pageUrl = url?.replace(/#.*/, '');
      announce();
    },
    async close() {
      unsubscribe?.();
      withdrawShow();
      for (const socket of server.clients) socket.terminate();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
