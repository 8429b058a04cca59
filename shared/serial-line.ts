// Messages share the serial line with Espruino's console. Each is one line: the base64 of its
// bytes and their CRC-32. Towards a board that text is the argument of a call, and its alphabet
// cannot end the string, so no content is ever evaluated.
import { readUnsigned, writeInteger } from './bytes.js';
import { decodeMessage, encodeMessage, type Message, type Rejection } from './codec.js';

const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const CRC_BYTES = 4;

/** Marks a board's line as a message. Whatever precedes it, such as a prompt, is console text. */
export const MESSAGE_MARK = '~';

/** ESC [ 2 H empties the console's input line, and DLE turns the echo off for the next. */
export const QUIET_LINE = '\x1b[2H\x10';

/** The CRC-32 of any bytes that are followed by their own. */
export const CRC_RESIDUE = 0x2144df1c;

/** CRC-32 of IEEE 802.3, as Espruino's E.CRC32. */
export function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) {
    crc ^= bytes[i];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

function seal(message: Uint8Array): string {
  const bytes = new Uint8Array(message.length + CRC_BYTES);
  bytes.set(message);
  writeInteger(bytes, message.length, CRC_BYTES, crc32(message));
  let text = '';
  for (let bit = 0; bit < 8 * bytes.length; bit += 6) {
    const pair = (bytes[bit >> 3] << 8) | bytes[(bit >> 3) + 1];
    text += ALPHABET[(pair >> (10 - (bit & 7))) & 63];
  }
  return text;
}

/** The line that carries these bytes to a board. */
export function commandLineOf(message: Uint8Array): string {
  const text = seal(message);
  return `${QUIET_LINE}U("${text}${'=='.slice(0, -text.length & 3)}")\n`;
}

export function encodeCommandLine(message: Message): string {
  return commandLineOf(encodeMessage(message));
}

/** The line that a board sends for this message. */
export function encodeBoardLine(message: Message): string {
  return `${MESSAGE_MARK}${seal(encodeMessage(message))}\n`;
}

/** `text` is what stands between the mark and the line's end. */
export function decodeBoardLine(text: string): Message | Rejection {
  const bytes = new Uint8Array((text.length * 6) >> 3);
  for (let i = 0; i < text.length; i++) {
    const value = ALPHABET.indexOf(text[i]);
    if (value < 0) return 'damaged';
    const pair = value << (10 - ((6 * i) & 7));
    bytes[(6 * i) >> 3] |= pair >> 8;
    bytes[((6 * i) >> 3) + 1] |= pair;
  }
  const length = bytes.length - CRC_BYTES;
  if (length < 1) return 'truncated';
  const message = bytes.subarray(0, length);
  if (crc32(message) !== readUnsigned(bytes, length, CRC_BYTES)) return 'damaged';
  return decodeMessage(message);
}
