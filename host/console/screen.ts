import type { Progress } from '../network/types.js';

export interface Prompt {
  text: string;
  /** What is typed is not shown. */
  isSecret?: boolean;
  signal: AbortSignal;
}

/** Where lines come from and where text goes: a terminal, or pipes. */
export interface Screen {
  /** Someone is there to answer, and to press Ctrl-C. */
  readonly isTerminal: boolean;
  /** Of the line that was read last, in a script. */
  readonly lineNumber?: number;
  /** Undefined at the end of the input. */
  read(prompt: Prompt): Promise<string | undefined>;
  /** The next `read` gives this line again. */
  unread(line: string): void;
  /** A result, for standard output. */
  print(text: string): void;
  /** A warning, an error or advice, for standard error. */
  tell(text: string): void;
  /** Undefined when the command has ended. */
  progress(progress: Progress | undefined): void;
  clear(): void;
  close(): void;
}
