import type { ClientMessage, Command } from '../commands.js';
import type { Answer, Snapshot, ErrorView, ServerMessage, Welcome } from '../views.js';
import { CloseCode } from './close-codes.js';

const RETRY_MS = 1000;
/** Frames come 30 times a second. A wireless link that drops gives no other sign. */
const LATE_MS = 1500;
const DEAD_MS = 10_000;
const TOKEN_KEY = 'uwb-token';

const OFFLINE: ErrorView = {
  cause: 'There is no connection to uwb.',
  remedy: 'When it is back, check whether the change was made, and repeat it if not.',
};

export type LinkState = 'connecting' | 'live' | 'offline' | 'full' | 'locked';
export type Ask = (command: Command) => Promise<Answer>;

export interface LinkListener {
  /** `isStill`: the message is the same as the one before. */
  onMessage(message: Welcome | Snapshot, isStill: boolean): void;
  onState(state: LinkState): void;
}

/** The fragment of a URL is never sent to a server. It is also taken out of the address bar. */
function takeToken(): string {
  const given = new URLSearchParams(location.hash.slice(1)).get('token');
  if (given === null) return sessionStorage.getItem(TOKEN_KEY) ?? '';
  sessionStorage.setItem(TOKEN_KEY, given);
  history.replaceState(null, '', location.pathname);
  return given;
}

/** The connection to the server. It comes back by itself. */
export class Connection {
  token = takeToken();
  private state: LinkState = 'connecting';
  private socket: WebSocket | undefined;
  private heardMs = 0;
  private lastId = 0;
  private lastText = '';
  private readonly waiting = new Map<number, (answer: Answer) => void>();

  constructor(private readonly listener: LinkListener) {
    this.connect();
    setInterval(() => this.watch(), RETRY_MS / 2);
  }

  readonly ask: Ask = (command) => {
    const id = ++this.lastId;
    if (!this.send({ kind: 'command', id, command })) return Promise.resolve({ problem: OFFLINE });
    return new Promise((resolve) => this.waiting.set(id, resolve));
  };

  send(message: ClientMessage): boolean {
    if (this.socket?.readyState !== WebSocket.OPEN) return false;
    this.socket.send(JSON.stringify(message));
    return true;
  }

  async getPlan(): Promise<Blob> {
    return (await fetch(this.urlOf('floor-plan'))).blob();
  }

  putPlan(body: Blob): Promise<Answer> {
    return fetch(this.urlOf('floor-plan'), { method: 'PUT', body })
      .then((response) => response.json() as Promise<Answer>)
      .catch(() => ({ problem: OFFLINE }));
  }

  unlock(token: string): void {
    sessionStorage.setItem(TOKEN_KEY, (this.token = token));
    this.setState('connecting');
    this.connect();
  }

  private urlOf(path: string): URL {
    const url = new URL(path, location.href);
    if (this.token) url.searchParams.set('token', this.token);
    return url;
  }

  private connect(): void {
    const url = this.urlOf('live');
    url.protocol = url.protocol.replace('http', 'ws');
    this.heardMs = performance.now();
    this.socket = new WebSocket(url);
    this.socket.onmessage = ({ data }) => this.take(data as string);
    this.socket.onclose = ({ code }) => this.drop(code);
  }

  private take(text: string): void {
    const message = JSON.parse(text) as ServerMessage;
    this.heardMs = performance.now();
    if (message.kind === 'reply') {
      this.waiting.get(message.id)?.(message);
      this.waiting.delete(message.id);
      return;
    }
    if (message.kind === 'frame') this.send({ kind: 'seen' });
    this.listener.onMessage(message, text === this.lastText);
    this.lastText = text;
    this.setState('live');
  }

  private watch(): void {
    const silentMs = performance.now() - this.heardMs;
    if (this.socket && silentMs > DEAD_MS) this.drop();
    else if (this.state === 'live' && silentMs > LATE_MS) this.setState('offline');
  }

  private drop(code?: number): void {
    if (this.socket) {
      this.socket.onmessage = this.socket.onclose = null;
      this.socket.close();
      this.socket = undefined;
    }
    for (const resolve of this.waiting.values()) resolve({ problem: OFFLINE });
    this.waiting.clear();
    if (code === CloseCode.needsToken) return this.setState('locked');
    this.setState(code === CloseCode.full ? 'full' : 'offline');
    setTimeout(() => this.connect(), RETRY_MS);
  }

  private setState(state: LinkState): void {
    if (state !== this.state) this.listener.onState((this.state = state));
  }
}
