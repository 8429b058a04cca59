/**
 * Espruino's plain console as a checked request and reply. It needs nothing of the role, so it
 * also reaches a board whose role is broken, missing or of another version.
 */
import { randomInt } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { QUIET_LINE } from '../../../shared/serial-line.js';
import type { Clock } from '../../base/clock.js';
import { UwbError } from '../../base/errors.js';
import type { Port } from '../../base/port.js';
import { terminalSafe } from '../../base/text.js';
import { firstOf } from '../../base/wait.js';

export const INTERRUPT = '\x03';

const REPLY = /<(\[[^\n]*?\])>(\d+);/g;
/** Longer than any reply, so that one split over two reads is still found. */
const KEPT_CHARACTERS = 1024;

/**
 * A byte lost on the line could turn one flash address into another, so the board runs the code
 * only if its CRC is right. That includes the code that replies, so a damaged line is never
 * answered. The reply carries a CRC too.
 */
function commandLine(sequence: number, expression: string): string {
  const value = `eval(${JSON.stringify(expression)})`;
  const run = `try{r=[${sequence},${value}]}catch(e){r=[${sequence},0,(''+e).substr(0,200)]}`;
  const code = `(function(r){${run}r=JSON.stringify(r);print('<'+r+'>'+E.CRC32(r)+';')})()`;
  const guard = `function(c){if(E.CRC32(c)==${crc32(code)})eval(c)}`;
  return `${QUIET_LINE}(${guard})(${JSON.stringify(code)})\n`;
}

type Reply = [sequence: number, value: unknown, exception?: string];

function findReply(text: string, sequence: number): Reply | undefined {
  for (const [, json = '', crc] of text.matchAll(REPLY)) {
    const isWhole = crc32(Buffer.from(json, 'latin1')) === Number(crc);
    if (isWhole && json.startsWith(`[${sequence},`)) return JSON.parse(json) as Reply;
  }
  return undefined;
}

export interface Patience {
  tries: number;
  waitS: number;
}

export class Repl {
  /** A reply to an earlier run of the program must not pass for one to this. */
  private sequence = randomInt(1_000_000);

  constructor(
    readonly port: Port,
    private readonly clock: Clock,
    private readonly signal?: AbortSignal,
  ) {}

  /**
   * The value of an ASCII expression, or undefined if the board never answers. The expression is
   * sent again when no reply comes, so running it twice must do no harm.
   */
  async tryEvaluate(
    expression: string,
    patience: Patience,
  ): Promise<{ value: unknown } | undefined> {
    const sequence = this.sequence++;
    const line = Buffer.from(commandLine(sequence, expression), 'latin1');
    const reply = await this.exchange(line, sequence, patience);
    if (!reply) return undefined;
    if (reply === 'unplugged') {
      const message = `The cable of ${this.port.name} was pulled.`;
      throw new UwbError('disconnected', message, 'Plug it in and repeat the command.');
    }
    const [, value, exception] = reply;
    if (exception === undefined) return { value };
    throw new UwbError(
      'refused',
      `The board on ${this.port.name} reported: ${terminalSafe(exception)}`,
      'Unplug it, plug it in again and repeat the command.',
    );
  }

  /** It listens across all tries, so that a late reply to an earlier one counts. */
  private exchange(
    line: Uint8Array,
    sequence: number,
    { tries, waitS }: Patience,
  ): Promise<Reply | 'unplugged' | undefined> {
    const { port, clock } = this;
    return firstOf(clock, tries * waitS, this.signal, (deliver) => {
      let text = '';
      let cancelResend = (): void => undefined;
      const send = (triesLeft: number): void => {
        if (triesLeft > 1) cancelResend = clock.after(waitS, () => send(triesLeft - 1));
        port.write(line);
      };
      const stopWatching = port.onConnection((connected) => connected || deliver('unplugged'));
      const stopReading = port.onData((bytes) => {
        text = text.slice(-KEPT_CHARACTERS) + Buffer.from(bytes).toString('latin1');
        const reply = findReply(text, sequence);
        if (reply) deliver(reply);
      });
      send(tries);
      return () => {
        cancelResend();
        stopWatching();
        stopReading();
      };
    });
  }
}
