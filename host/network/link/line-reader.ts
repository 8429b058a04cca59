import type { Message } from '../../../shared/codec.js';
import { decodeBoardLine, MESSAGE_MARK } from '../../../shared/serial-line.js';

/** Holds a batch with a fix from each of 32 tags. */
const LONGEST_MESSAGE = 1100;
const LONGEST_TEXT = 512;
/** The shortest message with its checksum. */
const SHORTEST_MESSAGE = 11;
const LOOKS_SEALED = /^[A-Za-z0-9+/]+$/;
/** Bytes that a UART makes of the wrong baud rate, and that the console does not print. */
const NOISE = /[\0\x80-\xff]/;
/** The console's line editing. */
const EDITING = /\x1b\[[0-9;]*[A-Za-z]|[\b\r]/g;

export interface SerialCounts {
  messages: number;
  /** Lines that failed their checksum, or lost their beginning or end. */
  damaged: number;
  truncated: number;
  /** Sound messages of a type that this version does not know. */
  unknown: number;
  /** Bytes outside ASCII, as from the wrong baud rate. */
  noiseBytes: number;
}

export interface LineSink {
  /** `lineBytes` tells how long the line was on the wire. A batch of fixes comes fix by fix. */
  message(message: Message, lineBytes: number): void;
  /** Console text. It is not yet safe to print. */
  text(text: string): void;
}

/** Splits a board's bytes into messages and console text. It finds its feet at every mark. */
export class LineReader {
  readonly counts: SerialCounts = {
    messages: 0,
    damaged: 0,
    truncated: 0,
    unknown: 0,
    noiseBytes: 0,
  };
  private line = '';
  private isMessage = false;

  constructor(private readonly sink: LineSink) {}

  push(bytes: Uint8Array): void {
    for (const byte of bytes) {
      const character = String.fromCharCode(byte);
      if (character === '\n' || character === MESSAGE_MARK) {
        this.endLine();
        this.isMessage = character === MESSAGE_MARK;
        continue;
      }
      if (byte === 0 || byte > 127) this.counts.noiseBytes++;
      if (this.line.length < (this.isMessage ? LONGEST_MESSAGE : LONGEST_TEXT))
        this.line += character;
    }
  }

  /** Forgets a line that a change of rate or a pulled cable has cut short. */
  restart(): void {
    this.line = '';
    this.isMessage = false;
  }

  private endLine(): void {
    const { line, isMessage } = this;
    this.restart();
    if (isMessage) return this.takeMessage(line.endsWith('\r') ? line.slice(0, -1) : line);
    if (NOISE.test(line)) return;
    if (line.length >= SHORTEST_MESSAGE && LOOKS_SEALED.test(line)) {
      // The console ends its own lines with a carriage return, so this is a message's tail.
      this.counts.damaged++;
      return;
    }
    const text = line
      .replace(EDITING, '')
      .replace(/^[>:\s]+/, '')
      .trimEnd();
    if (text) this.sink.text(text);
  }

  private takeMessage(text: string): void {
    const message = decodeBoardLine(text);
    if (typeof message === 'string') {
      this.counts[message]++;
      return;
    }
    this.counts.messages++;
    const parts = message.kind === 'fixes' ? message.fixes : [message];
    for (const part of parts) this.sink.message(part, text.length + 2);
  }
}
