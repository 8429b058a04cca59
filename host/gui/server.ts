import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import { realClock } from '../base/clock.js';
import { endpointText } from '../base/endpoint.js';
import { UwbError } from '../base/errors.js';
import type { Access } from './access.js';
import type { Listen } from './addresses.js';
import { buildAssets } from './assets.js';
import type { CommandRunner } from './command-runner.js';
import { serve, tokenOf } from './http.js';
import { CloseCode } from './page/close-codes.js';
import { MAX_SITE_BYTES } from './page/limits.js';
import { toProblem } from './problem.js';
import type { Scene } from './scene.js';
import { Viewer } from './viewer.js';

export const USUAL_PORT = 8370;
export const MAX_VIEWERS = 16;
/** The longest message is a site file, in base 64. */
export const MAX_MESSAGE_BYTES = 1.5 * MAX_SITE_BYTES;
export const MAX_CONSOLES = 8;
/** A console's line may hold a whole file. */
const MAX_CONSOLE_BYTES = 1 << 20;
const SPARE_PORTS = 10;
const MAX_CONNECTIONS = 128;
const FRAME_MS = 1000 / 30;

export interface ServerOptions extends Listen {
  access: Access;
  scene: Scene;
  runner: CommandRunner;
  title: string;
  /** Takes over each socket of the route `/console` that has passed the rules of access. */
  console?: (socket: WebSocket) => void;
}

export interface GuiServer {
  readonly port: number;
  close(): Promise<void>;
}

async function listen(server: Server, host: string, wanted: number | undefined): Promise<number> {
  for (let port = wanted ?? USUAL_PORT; ; port++) {
    try {
      await once(server.listen(port, host), 'listening');
      return (server.address() as AddressInfo).port;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      const isTaken = code === 'EADDRINUSE';
      if (isTaken && wanted === undefined && port < USUAL_PORT + SPARE_PORTS) continue;
      throw new UwbError(
        'io',
        `Cannot listen on ${endpointText({ host, port })}: ${isTaken ? 'it is in use' : code}.`,
        'Give --listen a free port above 1023 and, if you name one, an address of this computer.',
      );
    }
  }
}

/** A WebSocket path. All of them are under the same rules of access. */
interface Route {
  sockets: WebSocketServer;
  maxClients: number;
  /** Only browsers name their page, and only they can be misled by one. */
  isForBrowsers: boolean;
  take(socket: WebSocket): void;
}

function admit(socket: WebSocket, route: Route, hasToken: boolean): void {
  // The library closes a socket that breaks the protocol; there is nothing to add.
  socket.on('error', () => undefined);
  // A page cannot read the status of a refused handshake, but it can read a close code.
  if (!hasToken) return socket.close(CloseCode.needsToken);
  const open = [...route.sockets.clients].filter(({ readyState }) => readyState === socket.OPEN);
  if (open.length > route.maxClients) return socket.close(CloseCode.full);
  route.take(socket);
}

/** Serves the page, which holds no data, and the WebSocket `/live`, which carries all of it. */
export async function startServer(options: ServerOptions): Promise<GuiServer> {
  const { access, scene, runner, title } = options;
  const assets = await buildAssets();
  const viewers = new Set<Viewer>();
  let lastFault: string | undefined;
  /** A fault in what the page shows must not end the show behind it. */
  function tick(viewer: Viewer): void {
    try {
      viewer.tick(realClock.nowS());
    } catch (error) {
      const { cause, remedy } = toProblem(error);
      if (cause !== lastFault)
        scene.announce('warning', `The page cannot be drawn. ${cause} ${remedy}`);
      lastFault = cause;
    }
  }
  const routes = new Map<string, Route>();
  routes.set('/live', {
    sockets: new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES }),
    maxClients: MAX_VIEWERS,
    isForBrowsers: true,
    take(socket) {
      const viewer = new Viewer(socket, scene, runner, title);
      viewers.add(viewer);
      socket.on('close', () => viewers.delete(viewer));
      tick(viewer);
    },
  });
  if (options.console) {
    routes.set('/console', {
      sockets: new WebSocketServer({ noServer: true, maxPayload: MAX_CONSOLE_BYTES }),
      maxClients: MAX_CONSOLES,
      isForBrowsers: false,
      take: options.console,
    });
  }

  const server = createServer((request, response) =>
    serve(request, response, { access, assets, runner }),
  );
  server.maxConnections = MAX_CONNECTIONS;
  server.on('upgrade', (request: IncomingMessage, stream: Duplex, head: Buffer) => {
    const { host = '', origin } = request.headers;
    const [path] = (request.url ?? '').split('?');
    const route = routes.get(path);
    const isProgram = origin === undefined && route?.isForBrowsers === false;
    if (route && access.allowsHost(host) && (isProgram || access.allowsOrigin(origin, host))) {
      const hasToken = access.allowsToken(tokenOf(request));
      return route.sockets.handleUpgrade(request, stream, head, (socket) =>
        admit(socket, route, hasToken),
      );
    }
    stream.on('error', () => undefined);
    stream.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n', () => stream.destroy());
  });

  const port = await listen(server, options.host, options.port);
  const timer = setInterval(() => viewers.forEach(tick), FRAME_MS);
  return {
    port,
    async close() {
      clearInterval(timer);
      for (const { sockets } of routes.values()) {
        for (const socket of sockets.clients) socket.terminate();
      }
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
