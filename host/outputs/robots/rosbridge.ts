// A client of rosbridge's protocol version 2, which only publishes.
import { WebSocket } from 'ws';
import type { OutputContext } from '../output-type.js';
import type { OutputHealth } from '../output.js';

const RETRY_MS = 1000;
const HANDSHAKE_MS = 5000;
/** A robot that drives out of Wi-Fi closes nothing, so silence has to be noticed. */
const PING_PERIOD_MS = 1000;
const MAX_UNANSWERED_PINGS = 3;
const MAX_BACKLOG_BYTES = 16 * 1024;
const MAX_INCOMING_BYTES = 1024 * 1024;
const CLOSE_WAIT_MS = 300;

/** Connects again whenever it must, and meanwhile drops messages rather than deliver them late. */
export class Rosbridge {
  private socket!: WebSocket;
  private readonly advertised = new Set<string>();
  private timer: NodeJS.Timeout | undefined;
  private unansweredPings = 0;
  private isClosing = false;
  private trouble: string | undefined;
  private complaint: string | undefined;

  constructor(
    private readonly url: string,
    private readonly context: Pick<OutputContext, 'warn' | 'inform' | 'drops'>,
  ) {
    this.connect();
  }

  private get isOpen(): boolean {
    return this.socket.readyState === WebSocket.OPEN;
  }

  publish(topic: string, type: string, msg: object): void {
    const { drops } = this.context;
    if (!this.isOpen) return void (this.trouble && drops.count('not connected'));
    // A whole ping period without an answer means that what is sent now would only queue up.
    if (this.socket.bufferedAmount > MAX_BACKLOG_BYTES || this.unansweredPings > 1) {
      return drops.count('rosbridge is too slow');
    }
    if (!this.advertised.has(topic)) this.send({ op: 'advertise', topic, type });
    this.advertised.add(topic);
    this.send({ op: 'publish', topic, msg });
  }

  health(): OutputHealth | undefined {
    if (!this.isOpen) return { state: 'waiting', text: this.trouble ?? 'Connecting.' };
    return this.complaint === undefined ? undefined : { state: 'warning', text: this.complaint };
  }

  async close(): Promise<void> {
    const { socket } = this;
    this.isClosing = true;
    clearTimeout(this.timer);
    if (socket.readyState === WebSocket.CLOSED) return;
    if (this.isOpen) for (const topic of this.advertised) this.send({ op: 'unadvertise', topic });
    const closed = new Promise((resolve) => socket.once('close', resolve));
    const patience = setTimeout(() => socket.terminate(), CLOSE_WAIT_MS);
    socket.close();
    await closed;
    clearTimeout(patience);
  }

  private connect(): void {
    let cause = 'the connection was closed';
    const socket = new WebSocket(this.url, {
      handshakeTimeout: HANDSHAKE_MS,
      maxPayload: MAX_INCOMING_BYTES,
      perMessageDeflate: false,
    });
    this.socket = socket;
    socket.on('error', (error: NodeJS.ErrnoException) => (cause = error.code ?? error.message));
    socket.on('pong', () => (this.unansweredPings = 0));
    socket.on('message', (data: Buffer) => this.receive(data.toString()));
    socket.on('open', () => {
      if (this.trouble) this.context.inform('Connected to rosbridge.');
      this.advertised.clear();
      this.trouble = this.complaint = undefined;
      this.unansweredPings = 0;
      this.timer = setInterval(() => {
        if (this.unansweredPings++ < MAX_UNANSWERED_PINGS) return socket.ping();
        cause = 'it stopped answering';
        socket.terminate();
      }, PING_PERIOD_MS);
    });
    socket.on('close', () => {
      clearTimeout(this.timer);
      if (this.isClosing) return;
      const trouble = `No connection to rosbridge (${cause}); trying again. Check that rosbridge_server runs there.`;
      if (!this.trouble) this.context.warn(trouble);
      this.trouble = trouble;
      this.timer = setTimeout(() => this.connect(), RETRY_MS);
    });
  }

  private receive(text: string): void {
    let message: { op?: unknown; level?: unknown; msg?: unknown } | null;
    try {
      message = JSON.parse(text) as typeof message;
    } catch {
      return;
    }
    if (message?.op !== 'status' || message.level !== 'error' || this.complaint) return;
    this.complaint = `rosbridge says: ${JSON.stringify(message.msg ?? '').slice(0, 200)}`;
    this.context.warn(this.complaint);
  }

  private send(message: object): void {
    this.socket.send(JSON.stringify(message));
  }
}
