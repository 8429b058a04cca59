/** Runs lines one after another, and reports each one's outcome. */
import { cancelledError, onAbort } from '../base/clock.js';
import { UwbError } from '../base/errors.js';
import { firstOf } from '../base/wait.js';
import type { Source } from '../network/types.js';
import { Call } from './call.js';
import type { Command } from './command.js';
import { findCommand, help, startsWithCommand, unknownCommand } from './commands/index.js';
import { outcomeJson } from './format.js';
import type { Prompt, Screen } from './screen.js';
import { Session, type SessionOptions } from './session.js';
import { isComment, parseArguments, splitWords } from './words.js';

/** A scenario whose master is off is never ready. */
const READY_LIMIT_S = 15;
const MAX_WARNED = 100;

export interface ShellOptions extends SessionOptions {
  json?: boolean;
  /** Ends the command that runs, and the console. */
  signal: AbortSignal;
}

/** A command's wish for a line, during which no simulated time is to pass. */
interface Question {
  prompt: Prompt;
  answer(line: Promise<string | undefined>): void;
}

export class Shell {
  readonly session: Session;
  hasFailed = false;
  private running: AbortController | undefined;
  private previous: Command | undefined;
  private showsNews = false;
  /** A command may find what the feed has just told. */
  private readonly warned = new Set<string>();
  private readonly unsubscribe: () => void;

  constructor(
    private readonly source: Source,
    private readonly screen: Screen,
    private readonly options: ShellOptions,
  ) {
    this.session = new Session(source, options);
    onAbort(options.signal, () => this.interrupt());
    this.unsubscribe = source.feed.subscribe((event) => {
      if (event.kind !== 'log') return;
      if (event.level === 'warning') this.warn(event.text);
      else if (this.showsNews) screen.tell(event.text);
    });
  }

  /** Waits until a scenario is set up, and takes the board to start on. */
  async open(board = this.session.portName): Promise<void> {
    const { source, session } = this;
    if (board === undefined) return;
    const ready = firstOf<true>(session.clock, READY_LIMIT_S, this.options.signal, (deliver) => {
      // If the set-up fails, so does `run`.
      source.ready.then(() => deliver(true)).catch(() => undefined);
      return () => undefined;
    });
    await source.run(ready);
    if (source.network || !session.isSimulated || board !== 'master') {
      await source.run(session.use(board));
    }
  }

  /** Stops listening. The source goes on, and may serve other consoles. */
  close(): void {
    this.interrupt();
    this.unsubscribe();
    this.session.close();
  }

  /** Returns whether there was a command to cancel. */
  interrupt(): boolean {
    this.running?.abort();
    return this.running !== undefined;
  }

  /** To the end of the input, or `quit`. A failed line does not stop those after it. */
  async runLines(onLine?: (line: string) => void): Promise<void> {
    const { screen, session } = this;
    const { signal } = this.options;
    this.showsNews = true;
    while (!session.hasQuit) {
      if (signal.aborted) throw cancelledError();
      const line = await screen.read({ text: session.prompt, signal });
      if (line === undefined) return;
      if (isComment(line)) continue;
      onLine?.(line);
      await this.execute(() => splitWords(line), false);
    }
  }

  runSingle(words: readonly string[]): Promise<void> {
    return this.execute(() => words, true);
  }

  private warn(text: string): void {
    this.screen.tell(`warning: ${text}`);
    if (this.running && this.warned.size < MAX_WARNED) this.warned.add(text);
  }

  private async execute(wordsOf: () => readonly string[], isSingle: boolean): Promise<void> {
    const { screen } = this;
    const { lineNumber } = screen;
    const { signal } = (this.running = new AbortController());
    let json = this.options.json ?? false;
    let command: Command | undefined;
    const report = (outcome: object): void => {
      if (json) screen.print(outcomeJson(command?.name, outcome));
    };
    try {
      const [name, ...given] = wordsOf();
      json ||= given.includes('--json');
      command = findCommand(name);
      // After `key`, a stray line is likely to be the passphrase.
      if (!command) throw unknownCommand(name, this.previous?.isSecret);
      let parsed = parseArguments(command, given);
      if (parsed.options.has('help')) {
        parsed = { words: [command.name], options: new Map() };
        command = help;
      }
      const chosen = command;
      const warn = (text: string): void => void (this.warned.has(text) || this.warn(text));
      const result = await this.inStep(async (read) => {
        const context = {
          screen,
          signal,
          json,
          isSingle,
          read,
          warn,
          isCommand: startsWithCommand,
        };
        return chosen.run(new Call(chosen, parsed, context), this.session);
      });
      if (result) report(result);
    } catch (error) {
      if (!(error instanceof UwbError)) throw error;
      const { code, message, remedy } = error;
      report(error);
      if (this.options.signal.aborted) throw cancelledError();
      this.hasFailed ||= code !== 'cancelled';
      const where = lineNumber ? `line ${lineNumber}: ` : '';
      screen.tell(code === 'cancelled' ? message : `error: ${where}${message}\n${remedy}`);
    } finally {
      this.running = undefined;
      this.previous = command;
      this.warned.clear();
      screen.progress(undefined);
    }
  }

  /** Lets a stepped simulation's time pass during the work, but not while that waits for input. */
  private async inStep<T>(
    start: (read: (prompt: Prompt) => Promise<string | undefined>) => Promise<T>,
  ): Promise<T> {
    let ask: (question: Question) => void;
    const nextQuestion = (): Promise<Question> => new Promise((resolve) => (ask = resolve));
    let asked = nextQuestion();
    const work = start((prompt) => new Promise((answer) => ask({ prompt, answer })));
    const done = work.then(() => undefined);
    for (;;) {
      const question = await this.source.run(Promise.race([done, asked]));
      if (!question) return work;
      const line = this.screen.read(question.prompt);
      await Promise.allSettled([line]);
      asked = nextQuestion();
      question.answer(line);
    }
  }
}
