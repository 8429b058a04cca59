import { createInterface, type CompleterResult, type Interface } from 'node:readline';
import { Writable } from 'node:stream';
import { realClock } from '../base/clock.js';
import { Emitter } from '../base/emitter.js';
import { terminalSafe } from '../base/text.js';
import { until } from '../base/wait.js';
import type { Progress } from '../network/types.js';
import { progressText, safeLines } from './format.js';
import type { Streams } from './pipes.js';
import type { Prompt, Screen } from './screen.js';

const ERASE_BELOW = '\r\x1b[J';
const ERASE_SCREEN = '\x1b[H\x1b[2J';
const MAX_TYPED_AHEAD = 1000;
const LOOK_EVERY_S = 3600;

export interface Editing {
  /** Newest first. */
  history(): readonly string[];
  complete(line: string): CompleterResult | Promise<CompleterResult>;
  /** Ctrl-C. Returns whether there was a command to cancel. */
  interrupt(): boolean;
}

/**
 * Keeps one line at the foot of a terminal: the prompt or a command's progress, and what is being
 * typed. All other text goes in above it. `errors` is the terminal; `output` may be a file.
 */
export class Terminal implements Screen {
  readonly isTerminal = true;
  private editor: Interface | undefined;
  private readonly typed: string[] = [];
  private readonly changes = new Emitter<[]>();
  private readonly recall: string[] = [];
  private readonly canErase = process.env.TERM !== 'dumb';
  private foot = '';
  private isMuted = false;
  private hasEnded = false;

  constructor(
    private readonly streams: Streams & { errors: { columns?: number } },
    private readonly editing: Editing,
  ) {}

  async read({ text, isSecret = false, signal }: Prompt): Promise<string | undefined> {
    const editor = (this.editor ??= this.openEditor());
    this.recall.splice(0, Infinity, ...(isSecret ? [] : this.editing.history()));
    const hasInput = (): boolean => this.typed.length > 0 || this.hasEnded;
    if (hasInput()) return this.typed.shift();
    this.isMuted = isSecret;
    this.setFoot(text);
    try {
      const onChange = (listener: () => void): (() => void) => this.changes.on(listener);
      while (!(await until(realClock, LOOK_EVERY_S, signal, onChange, hasInput)));
      return this.typed.shift();
    } finally {
      if (isSecret && !this.hasEnded) editor.write(null, { ctrl: true, name: 'u' });
      if (isSecret) this.streams.errors.write('\n');
      this.isMuted = false;
      this.setFoot('');
    }
  }

  unread(line: string): void {
    this.typed.unshift(line);
  }

  print(text: string): void {
    this.aboveFoot(() => this.streams.output.write(safeLines(text)));
  }

  tell(text: string): void {
    this.aboveFoot(() => this.streams.errors.write(safeLines(text)));
  }

  progress(progress: Progress | undefined): void {
    const room = (this.streams.errors.columns || 80) - 2;
    if (this.canErase) this.setFoot(progress ? `${progressText(progress).slice(0, room)} ` : '');
  }

  clear(): void {
    if (this.canErase) this.aboveFoot(() => this.streams.errors.write(ERASE_SCREEN));
  }

  close(): void {
    this.setFoot('');
    this.editor?.close();
  }

  /** Only when a line is wanted, so that a single call leaves the keyboard to the shell. */
  private openEditor(): Interface {
    const { input, errors } = this.streams;
    const echo = new Writable({
      write: (chunk: Buffer, _, done) => {
        if (!this.isMuted) errors.write(chunk);
        done();
      },
    });
    Object.defineProperty(echo, 'columns', { get: () => errors.columns || undefined });
    errors.on('resize', () => echo.emit('resize'));
    const editor = createInterface({
      input,
      output: echo,
      terminal: true,
      prompt: '',
      history: this.recall,
      historySize: MAX_TYPED_AHEAD,
      completer: (line: string, done: (error: null, result: CompleterResult) => void) => {
        const result = this.editing.complete(line);
        if (result instanceof Promise) void result.then((late) => done(null, late));
        else done(null, result);
      },
    });
    // The editor would keep every line, also answers and the key.
    editor.on('history', (lines) => lines.splice(0, Infinity, ...this.editing.history()));
    editor.on('line', (line) => {
      if (this.typed.length < MAX_TYPED_AHEAD) this.typed.push(line);
      this.changes.emit();
    });
    editor.on('close', () => {
      if (this.foot) errors.write('\n');
      this.foot = '';
      this.hasEnded = true;
      this.changes.emit();
    });
    editor.on('SIGINT', () => this.interrupt(editor));
    editor.on('SIGCONT', () => editor.prompt(true));
    return editor;
  }

  private interrupt(editor: Interface): void {
    const wasEmpty = editor.line === '';
    this.typed.length = 0;
    editor.write(null, { ctrl: true, name: 'e' });
    editor.write(null, { ctrl: true, name: 'u' });
    if (!this.editing.interrupt() && wasEmpty) this.tell('To leave, type quit or press Ctrl-D.');
  }

  private setFoot(text: string): void {
    const foot = terminalSafe(text);
    if (foot !== this.foot) this.aboveFoot(() => (this.foot = foot));
  }

  private aboveFoot(write: () => void): void {
    const { errors } = this.streams;
    const editor = this.hasEnded || this.isMuted ? undefined : this.editor;
    const rows = editor?.getCursorPos().rows ?? 0;
    const isDrawn = this.foot !== '' || !!editor?.line;
    if (isDrawn && this.canErase) errors.write(`${rows > 0 ? `\x1b[${rows}A` : ''}${ERASE_BELOW}`);
    write();
    editor?.setPrompt(this.foot);
    if (!editor) return void errors.write(this.foot);
    if (this.foot === '' && editor.line === '') return;
    // To redraw a line that wraps, the editor first goes up by the rows that it had.
    errors.write('\n'.repeat(rows));
    editor.prompt(true);
  }
}
