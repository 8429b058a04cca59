import { UwbError } from '../base/errors.js';
import { quoted } from '../base/text.js';
import type { ReadOptions } from '../files/tables/index.js';
import type { LongCall, Progress } from '../network/types.js';
import type { Command } from './command.js';
import { jsonText } from './format.js';
import type { Prompt, Screen } from './screen.js';
import { isComment, splitWords, usageError, type Arguments } from './words.js';

export interface CallContext {
  screen: Screen;
  signal: AbortSignal;
  json: boolean;
  /** A single call from the shell, as against a line of the console. */
  isSingle: boolean;
  isCommand(line: string): boolean;
  warn(text: string): void;
  /** Reads from the screen while a simulation's time stands still. */
  read(prompt: Prompt): Promise<string | undefined>;
}

/** One run of a command: its arguments, given or asked for, and its output. */
export class Call {
  readonly json: boolean;
  readonly signal: AbortSignal;
  readonly screen: Screen;
  readonly isSingle: boolean;
  /** For the library's calls. */
  readonly long: LongCall;
  readonly reading: ReadOptions = { onWarning: (message) => this.warn(message) };
  /** Those that the command has not taken yet. */
  readonly words: string[];
  private readonly options: Map<string, string>;

  constructor(
    private readonly command: Command,
    { words, options }: Arguments,
    private readonly context: CallContext,
  ) {
    ({ signal: this.signal, screen: this.screen, isSingle: this.isSingle } = context);
    this.words = words;
    this.options = options;
    this.json = context.json || options.has('json');
    const onProgress = (progress: Progress): void => {
      if (!this.signal.aborted) this.screen.progress(progress);
    };
    this.long = { signal: this.signal, onProgress };
  }

  has(option: string): boolean {
    return this.options.has(option);
  }

  option<T>(name: string, parse: (text: string) => T): T | undefined {
    const text = this.options.get(name);
    return text === undefined ? undefined : parse(text);
  }

  /** Refuses options that this form of the command would ignore. */
  allowOnly(form: string, ...allowed: string[]): void {
    const stray = [...this.options.keys()].find((name) => ![...allowed, 'json'].includes(name));
    if (stray) throw this.misuse(`--${stray} does not go with \`${form}\`.`);
  }

  /** The next word. If the line has no more it is asked for, and the answer may hold several. */
  async take(label: string): Promise<string> {
    if (this.words.length === 0) await this.offer(`${label}: `);
    const word = this.words.shift();
    if (word === undefined) throw this.misuse(`Missing: ${label}.`);
    return word;
  }

  /** Asks for words that can be done without. A line that is a command is left to be run. */
  async offer(text: string, accepts: (line: string) => boolean = () => true): Promise<void> {
    const { screen, context, signal } = this;
    if (this.isSingle && !screen.isTerminal) return;
    let line: string | undefined;
    do line = await context.read({ text, signal });
    while (line?.trimStart().startsWith('#'));
    if (line === undefined || isComment(line)) return;
    if (context.isCommand(line) || !(screen.isTerminal || accepts(line))) screen.unread(line);
    else this.words.push(...splitWords(line));
  }

  /** Without an answer, as in a script that goes straight on, it is `usually`. */
  async confirm(question: string, usually: boolean): Promise<boolean> {
    // With --json nothing has been shown yet that someone could judge.
    if (this.json && this.screen.isTerminal) return usually;
    const isAnswer = (text: string): boolean => /^\s*(y|yes|n|no)\s*$/i.test(text);
    for (;;) {
      await this.offer(`${question} ${usually ? '[Y/n]' : '[y/N]'} `, isAnswer);
      const answer = this.words.splice(0).join(' ');
      if (answer === '') return usually;
      if (isAnswer(answer)) return /^y/i.test(answer);
    }
  }

  /** A whole line that is neither shown nor kept. Even a single call reads it from its input. */
  async secret(label: string): Promise<string> {
    const { context, signal } = this;
    const line = (await context.read({ text: `${label}: `, isSecret: true, signal }))?.trim();
    if (!line) throw this.misuse(`Missing: ${label}.`);
    if (this.isSingle || this.screen.isTerminal || !context.isCommand(line)) return line;
    throw this.misuse(`${label}: the next line starts like a command, and was skipped.`);
  }

  /** Call it when the arguments are taken, before anything is changed. */
  end(): void {
    if (this.words.length === 0) return;
    const word = this.command.isSecret ? 'so many words' : quoted(this.words[0]);
    throw this.misuse(`${this.command.name} does not expect ${word}.`);
  }

  misuse(message: string): UwbError {
    return usageError(this.command, message);
  }

  /** The result for people. With `--json` the command's return value takes its place. */
  print(text: string): void {
    if (!this.json) this.screen.print(text);
  }

  /** One record of a stream. */
  emit(record: object, text: string): void {
    this.screen.print(this.json ? jsonText(record) : text);
  }

  advise(text: string): void {
    this.screen.tell(text);
  }

  warn(text: string): void {
    this.context.warn(text);
  }
}
