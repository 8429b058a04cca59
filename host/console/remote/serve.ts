import type { WebSocket } from 'ws';
import { cancelledError, onAbort } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import { jsonOrNothing } from '../../files/mcap/event-schema.js';
import type { Progress } from '../../network/types.js';
import type { Show } from '../../show/types.js';
import { complete } from '../completion.js';
import type { Prompt, Screen } from '../screen.js';
import { Shell } from '../shell.js';
import { CONSOLE_VERSION, toShowSchema, type FromShow, type ToShow } from './protocol.js';

/** A console that reads no more must not fill the show's memory. */
const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;
/** A console whose computer has gone away gives its place up after two of these. */
const PING_PERIOD_MS = 15_000;

type Message<Type> = Extract<ToShow, { type: Type }>;

class RemoteScreen implements Screen {
  lineNumber: number | undefined;
  private reads = 0;
  private answer: ((line: string | undefined) => void) | undefined;

  constructor(
    private readonly send: (message: FromShow) => void,
    readonly isTerminal: boolean,
    private readonly consoleSignal: AbortSignal,
  ) {}

  read({ text, isSecret, signal }: Prompt): Promise<string | undefined> {
    return new Promise((resolve, reject) => {
      if (signal.aborted) return reject(cancelledError());
      const abort = (): void => {
        this.answer = undefined;
        this.send({ type: 'cancel-read' });
        reject(cancelledError());
      };
      onAbort(signal, abort);
      this.answer = (line) => {
        signal.removeEventListener('abort', abort);
        resolve(line);
      };
      const isIdle = signal === this.consoleSignal;
      this.send({ type: 'read', id: ++this.reads, text, isSecret, isIdle });
    });
  }

  take({ id, line, lineNumber }: Message<'line'>): void {
    if (id !== this.reads) return;
    this.lineNumber = lineNumber;
    this.answer?.(line);
    this.answer = undefined;
  }

  unread(text: string): void {
    this.send({ type: 'unread', text });
  }

  print(text: string): void {
    this.send({ type: 'print', text });
  }

  tell(text: string): void {
    this.send({ type: 'tell', text });
  }

  progress(progress: Progress | undefined): void {
    this.send({ type: 'progress', progress });
  }

  clear(): void {
    this.send({ type: 'clear' });
  }

  close(): void {}
}

function failureOf(error: unknown): FromShow {
  if (error instanceof UwbError) {
    return { type: 'failure', code: error.code, message: error.message, remedy: error.remedy };
  }
  const remedy = 'This is a fault in uwb. The show goes on.';
  return { type: 'failure', code: 'io', message: String(error), remedy };
}

function dropWhenSilent(socket: WebSocket): void {
  let isAlive = true;
  const timer = setInterval(() => {
    if (!isAlive) return socket.terminate();
    isAlive = false;
    socket.ping();
  }, PING_PERIOD_MS).unref();
  socket.on('pong', () => (isAlive = true)).on('close', () => clearInterval(timer));
}

/**
 * Runs a console for a socket that has passed the rules of access. `files` is only for one that has
 * shown itself to be the show's own user on the show's computer.
 */
export function serveConsole(socket: WebSocket, show: Show, { files }: { files: boolean }): void {
  const closing = new AbortController();
  const { signal } = closing;
  let running: { shell: Shell; screen: RemoteScreen } | undefined;

  function send(message: FromShow): void {
    if (socket.bufferedAmount > MAX_BACKLOG_BYTES) socket.terminate();
    else if (socket.readyState === socket.OPEN) socket.send(JSON.stringify(message));
  }

  async function run({
    version,
    words,
    board,
    json,
    isTerminal,
    cwd,
  }: Message<'start'>): Promise<void> {
    if (version !== CONSOLE_VERSION) {
      const remedy = 'Use the same version of uwb for both.';
      throw new UwbError('refused', 'The show runs another version of uwb.', remedy);
    }
    const screen = new RemoteScreen(send, isTerminal, signal);
    const shell = new Shell(show.source, screen, { signal, json, cwd, files, show });
    running = { shell, screen };
    await shell.open(board);
    if (words.length > 0) await shell.runSingle(words);
    else {
      if (isTerminal) screen.tell(`Attached to ${show.title}. Type help; quit leaves it running.`);
      await shell.runLines((text) => send({ type: 'remember', text }));
    }
    send({ type: 'end', succeeded: !shell.hasFailed });
  }

  function take(message: ToShow): void {
    if (message.type === 'start' && !running) {
      void run(message)
        .catch((error: unknown) => send(failureOf(error)))
        .finally(() => socket.close());
    } else if (message.type === 'line') running?.screen.take(message);
    else if (message.type === 'interrupt') running?.shell.interrupt();
    else if (message.type === 'complete') send(completions(running?.shell, message.line));
  }

  dropWhenSilent(socket);
  socket.on('error', () => undefined);
  socket.on('message', (bytes: Buffer) => {
    const message = toShowSchema.safeParse(jsonOrNothing(bytes)).data;
    if (message) take(message);
    else socket.close();
  });
  socket.on('close', () => {
    closing.abort();
    running?.shell.close();
  });
}

function completions(shell: Shell | undefined, line: string): FromShow {
  try {
    const [matches, start] = shell ? complete(shell.session, line) : [[], ''];
    return { type: 'completions', matches, start };
  } catch {
    // A suggestion may need a master that is not there yet.
    return { type: 'completions', matches: [], start: '' };
  }
}
