import type { Task } from '../mcu/cpu.js';

const [CTRL_C, BACKSPACE, NEWLINE, RETURN, DLE, ESCAPE, DELETE] = [3, 8, 10, 13, 16, 27, 127];
const ERASE_LINE = '\r\x1b[J';
/** Espruino would run out of variables at about this length. */
const LONGEST_LINE = 20_000;

export interface Terminal {
  write(text: string): Task;
  /** Runs a line, and returns how its value prints, or undefined if it failed. */
  execute(line: string): Task<string | undefined>;
}

/** Open brackets keep a line from running. As on Espruino, an unfinished string hides the rest. */
function isUnfinished(line: string): boolean {
  const bare = line.replace(/"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?/g, '');
  return bare.replace(/[^([{]/g, '').length > bare.replace(/[^)\]}]/g, '').length;
}

/** The line editor of Espruino's console, with its echo and its prompt. It has no history or cursor keys. */
export class Repl {
  echo = true;
  private line = '';
  private quietLine = false;
  private promptShown = false;
  /** The escape sequence so far, if one has begun. */
  private escape: string | undefined;

  constructor(private readonly terminal: Terminal) {}

  private get echoing(): boolean {
    return this.echo && !this.quietLine;
  }

  get needsPrompt(): boolean {
    return this.echoing && !this.promptShown;
  }

  *showPrompt(): Task {
    this.promptShown = true;
    yield* this.terminal.write(`>${this.line}`);
  }

  *print(text: string): Task {
    yield* this.hidePrompt();
    yield* this.terminal.write(`${text}\n`.replaceAll('\n', '\r\n'));
  }

  *type(byte: number): Task {
    const character = String.fromCharCode(byte);
    if (byte === DLE) {
      this.quietLine ||= this.line === '';
      this.escape = undefined;
    } else if (byte === ESCAPE) this.escape = '';
    else if (byte === CTRL_C) yield* this.clearLine();
    else if (this.escape !== undefined) {
      const sequence = this.escape + character;
      this.escape = /^(\[\d*|O)$/.test(sequence) ? sequence : undefined;
      if (sequence === '[2H') yield* this.clearLine();
    } else if (byte === NEWLINE || byte === RETURN) yield* this.endLine();
    else if (byte === BACKSPACE || byte === DELETE) this.line = this.line.slice(0, -1);
    else if (byte >= 32 && this.line.length < LONGEST_LINE) {
      this.line += character;
      if (this.echoing && this.promptShown) yield* this.terminal.write(character);
    }
  }

  private *hidePrompt(): Task {
    if (!this.promptShown || !this.echoing) return;
    this.promptShown = false;
    yield* this.terminal.write(ERASE_LINE);
  }

  private *clearLine(): Task {
    yield* this.hidePrompt();
    this.line = '';
  }

  private *endLine(): Task {
    const { line, terminal } = this;
    if (isUnfinished(line)) {
      this.line += '\n';
      if (this.echoing) yield* terminal.write('\r\n:');
      return;
    }
    this.line = '';
    if (this.echoing) {
      this.promptShown = false;
      yield* terminal.write('\r\n');
    }
    const value = line.trim() === '' ? undefined : yield* terminal.execute(line);
    if (value !== undefined && this.echoing) yield* terminal.write(`=${value}\r\n`);
    this.quietLine = false;
  }
}
