/** Bytes to text, for every file that a user hands us. */
import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { UwbError } from '../../base/errors.js';
import { terminalSafe } from '../../base/text.js';
import { LIMITS } from './limits.js';

export interface ReadOptions {
  /** Told of whatever was assumed or skipped. The text is safe for a terminal. */
  readonly onWarning?: (message: string) => void;
}

const CHUNK_BYTES = 65_536;
const SNIFF_BYTES = 4;
const STDIN_FD = 0;
const STDIN_POLL_MS = 5;

export function location(file: string, line?: number): string {
  const name = file === '-' ? 'standard input' : terminalSafe(file);
  return line === undefined ? name : `${name}, line ${line}`;
}

export function fileError(
  file: string,
  line: number | undefined,
  cause: string,
  remedy: string,
): UwbError {
  return new UwbError('bad-input', `${location(file, line)}: ${cause}`, remedy);
}

function systemError(path: string, error: unknown): UwbError {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT' || code === 'ENOTDIR') {
    return new UwbError('not-found', `${location(path)}: no such file`, 'Check the path.');
  }
  if (code === 'EISDIR') return fileError(path, undefined, 'is a folder', 'Name a file.');
  return new UwbError(
    'io',
    `${location(path)}: cannot be read (${code})`,
    'Check the path and its permissions.',
  );
}

/** Standard input may be non-blocking, in which case "nothing yet" comes as an error. */
function readWhenReady(fd: number, buffer: Buffer, offset: number): number {
  for (;;) {
    try {
      return readSync(fd, buffer, offset, buffer.length - offset, null);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EOF') return 0;
      if (code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, STDIN_POLL_MS);
    }
  }
}

/** The first chunk is long enough to tell the encoding. Each is valid until the next is read. */
function* byteChunks(path: string, maxBytes: number): Generator<Buffer> {
  let fd = STDIN_FD;
  try {
    if (path !== '-' && path !== '/dev/stdin') fd = openSync(path, 'r');
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let total = 0, filled = 0; ;) {
      const count = readWhenReady(fd, buffer, filled);
      total += count;
      filled += count;
      if (total > maxBytes) {
        const cause = `is larger than the limit of ${maxBytes / 1024} kB`;
        throw fileError(path, undefined, cause, 'Check that it is the right file, or shorten it.');
      }
      if (count > 0 && total < SNIFF_BYTES) continue;
      if (filled > 0) yield buffer.subarray(0, filled);
      if (count === 0) return;
      filled = 0;
    }
  } catch (error) {
    throw error instanceof UwbError ? error : systemError(path, error);
  } finally {
    if (fd !== STDIN_FD) closeSync(fd);
  }
}

/** Without a mark, UTF-16 shows in the zero halves of its ASCII characters. */
function utf16Kind(head: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  const zeros = [0, 0];
  const sample = head.subarray(0, 512);
  sample.forEach((byte, index) => (zeros[index % 2] += byte === 0 ? 1 : 0));
  if (Math.max(...zeros) <= sample.length / 4) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

function refuseWorkbook(head: Buffer, file: string): void {
  if (!['504b0304', 'd0cf11e0'].includes(head.toString('hex', 0, 4))) return;
  const cause = 'is a spreadsheet workbook or an archive, not text';
  throw fileError(file, undefined, cause, 'Export the sheet as CSV.');
}

/** How many bytes at the end may belong to a UTF-8 character that the next chunk completes. */
function unfinishedBytes(bytes: Buffer): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    if (bytes[bytes.length - back] >= 0xc0) return back;
    if (bytes[bytes.length - back] < 0x80) break;
  }
  return 0;
}

/** UTF-8 for as long as it is valid, and then Windows-1252, in which every byte is. */
function byteDecoder(onLegacy: () => void): (chunk?: Buffer) => string {
  let legacy: InstanceType<typeof TextDecoder> | undefined;
  let carried = Buffer.alloc(0);
  return (chunk) => {
    const bytes = chunk ? Buffer.concat([carried, chunk]) : carried;
    const whole = bytes.subarray(0, bytes.length - (chunk ? unfinishedBytes(bytes) : 0));
    carried = bytes.subarray(whole.length);
    if (!legacy && isUtf8(whole)) return whole.toString('utf8');
    if (!legacy) onLegacy();
    legacy ??= new TextDecoder('windows-1252');
    // Without `stream`, some Node versions take a short cut that decodes Latin-1 instead.
    return legacy.decode(whole, { stream: true });
  };
}

function refuseRecording(head: Buffer, file: string): void {
  if (head.toString('latin1', 0, 4) !== '\x89MCA') return;
  const remedy = 'Play it with --replay FILE, or with source: { replay: FILE } in a show file.';
  throw fileError(file, undefined, 'is a recording, not text', remedy);
}

function decoderFor(head: Buffer, file: string, options: ReadOptions): (chunk?: Buffer) => string {
  refuseWorkbook(head, file);
  refuseRecording(head, file);
  const kind = utf16Kind(head);
  if (kind) {
    const decoder = new TextDecoder(kind);
    return (chunk) => decoder.decode(chunk, { stream: chunk !== undefined });
  }
  return byteDecoder(() =>
    options.onWarning?.(
      `${location(file)} is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8`,
    ),
  );
}

function* decoded(chunks: Iterable<Buffer>, file: string, options: ReadOptions): Generator<string> {
  let decode: ((chunk?: Buffer) => string) | undefined;
  for (const chunk of chunks) {
    decode ??= decoderFor(chunk, file, options);
    const text = decode(chunk);
    if (text.includes('\0')) {
      throw fileError(file, undefined, 'is not text (it has zero bytes)', 'Save it as UTF-8 text.');
    }
    // Files joined end to end carry marks in the middle, and DOS ends a file with Ctrl-Z.
    yield text.replaceAll('\ufeff', '').replaceAll('\x1a', '');
  }
  if (decode) yield decode();
}

/** Decodes UTF-8 and UTF-16, with or without a byte-order mark, or else Windows-1252. */
export function decodeText(bytes: Uint8Array, file = 'input', options: ReadOptions = {}): string {
  return [...decoded([Buffer.from(bytes)], file, options)].join('');
}

/** A file's text piece by piece, in constant memory. The path `-` is standard input. */
export function textChunks(path: string, maxBytes: number, options: ReadOptions): Iterable<string> {
  return decoded(byteChunks(path, maxBytes), path, options);
}

/** A whole text file, decoded as by `decodeText`. The path `-` is standard input. */
export function readTextFile(
  path: string,
  options: ReadOptions & { readonly maxBytes?: number } = {},
): string {
  return [...textChunks(path, options.maxBytes ?? LIMITS.jsonBytes, options)].join('');
}

/** Splits at LF, CR LF and CR, wherever the chunks happen to end. */
export function* textLines(chunks: Iterable<string>, file: string): Generator<string> {
  let rest = '';
  let count = 0;
  let endedInReturn = false;
  const checked = (line: string): string => {
    if (line.length <= LIMITS.lineCharacters) return line;
    const cause = `is longer than the limit of ${LIMITS.lineCharacters} characters`;
    throw fileError(file, count + 1, cause, 'Put each row of the table on a line of its own.');
  };
  for (const chunk of chunks) {
    if (chunk === '') continue;
    const text = rest + (endedInReturn && chunk[0] === '\n' ? chunk.slice(1) : chunk);
    endedInReturn = chunk.endsWith('\r');
    const lines = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
    rest = lines.pop() ?? '';
    for (const line of lines) {
      yield checked(line);
      count++;
    }
    checked(rest);
  }
  if (rest !== '') yield rest;
}
