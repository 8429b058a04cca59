import type { CompleterResult } from 'node:readline';
import type { WebSocket } from 'ws';
import { cancelledError, onAbort } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import { jsonOrNothing } from '../../files/mcap/event-schema.js';
import { configFolder } from '../../network/site/store.js';
import { History } from '../history.js';
import { Pipes, type Streams } from '../pipes.js';
import type { ConsoleOptions } from '../run.js';
import type { Screen } from '../screen.js';
import { Terminal } from '../terminal.js';
import { CONSOLE_VERSION, type FromShow, type ToShow } from './protocol.js';

/**
 * Is the screen of a console that runs in a show. Returns whether every command succeeded.
 * `closeError` explains a socket that the show has closed.
 */
export function attachConsole(
  socket: WebSocket,
  streams: Streams,
  { words, board, json, isTerminal, signal }: ConsoleOptions,
  closeError: (code: number) => UwbError,
): Promise<boolean> {
  const send = (message: ToShow): void => socket.send(JSON.stringify(message));
  const history = isTerminal && words.length === 0 ? new History(configFolder()) : undefined;
  let reading = new AbortController();
  let isIdle = false;
  let takeCompletions: ((result: CompleterResult) => void) | undefined;
  const screen: Screen = isTerminal
    ? new Terminal(streams, {
        history: () => history?.lines ?? [],
        complete(line) {
          send({ type: 'complete', line });
          return new Promise((resolve) => (takeCompletions = resolve));
        },
        interrupt() {
          send({ type: 'interrupt' });
          return !isIdle;
        },
      })
    : new Pipes(streams);

  async function read(request: Extract<FromShow, { type: 'read' }>): Promise<void> {
    ({ isIdle } = request);
    reading = new AbortController();
    const line = await screen.read({ ...request, signal: reading.signal });
    isIdle = false;
    send({ type: 'line', id: request.id, line, lineNumber: screen.lineNumber });
  }

  function show(message: FromShow): void {
    if (message.type === 'read') read(message).catch(() => undefined);
    else if (message.type === 'cancel-read') reading.abort();
    else if (message.type === 'progress') screen.progress(message.progress);
    else if (message.type === 'clear') screen.clear();
    else if (message.type === 'completions') takeCompletions?.([message.matches, message.start]);
    else if (message.type === 'remember') history?.add(message.text);
    else if (message.type === 'print') screen.print(message.text);
    else if (message.type === 'tell') screen.tell(message.text);
    else if (message.type === 'unread') screen.unread(message.text);
  }

  return new Promise<boolean>((resolve, reject) => {
    socket.on('message', (bytes: Buffer) => {
      const message = (jsonOrNothing(bytes) ?? {}) as FromShow;
      if (message.type === 'end') resolve(message.succeeded);
      else if (message.type !== 'failure') show(message);
      else reject(new UwbError(message.code, message.message, message.remedy));
    });
    socket.on('close', (code) => reject(closeError(code)));
    if (signal.aborted) return reject(cancelledError());
    onAbort(signal, () => reject(cancelledError()));
    const cwd = process.cwd();
    send({
      type: 'start',
      version: CONSOLE_VERSION,
      words: [...words],
      board,
      json,
      isTerminal,
      cwd,
    });
    socket.resume();
  }).finally(() => {
    reading.abort();
    screen.close();
    socket.terminate();
  });
}
