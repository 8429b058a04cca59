import { open, type FileHandle } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { MCAP_MAGIC, McapStreamReader, Opcode, type McapTypes } from '@mcap/core';
import { UwbError } from '../../base/errors.js';
import { RECORD_HEADER_BYTES } from './format.js';

const MAX_RECORD_BYTES = 64 * 1024 * 1024;
/** Offsets in a chunk record, counted from its opcode. */
const CHUNK = { crc: 33, compressionLength: 37, records: 49 };

/** Whole records, each from its opcode on, or word of what could not be read. */
export type Batch = { records: Buffer[] } | { problem: 'cut' | 'damaged' };

export const recordBytes = (bytes: Buffer, at: number): number =>
  RECORD_HEADER_BYTES + Number(bytes.readBigUInt64LE(at + 1));

export function wholeRecords(bytes: Buffer): Buffer[] {
  const records = [];
  for (let at = 0; at + RECORD_HEADER_BYTES <= bytes.length && bytes[at] !== 0;) {
    const end = at + recordBytes(bytes, at);
    if (end > bytes.length) break;
    records.push(bytes.subarray(at, end));
    at = end;
  }
  return records;
}

export async function readAt(file: FileHandle, offset: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, offset);
  return buffer.subarray(0, bytesRead);
}

/** One whole record, or nothing if it is malformed. */
export function parseRecord(bytes: Buffer): McapTypes.TypedMcapRecord | undefined {
  const reader = new McapStreamReader({ noMagicPrefix: true });
  reader.append(bytes);
  try {
    return reader.nextRecord();
  } catch {
    return undefined;
  }
}

function unpackChunk(chunk: Buffer, isLast: boolean, path: string): Batch {
  if (chunk.length < CHUNK.records) return { records: [] };
  if (chunk.readUInt32LE(CHUNK.compressionLength) !== 0) {
    throw new UwbError(
      'bad-input',
      `${path} is compressed, so \`uwb track --record\` did not write it as it is.`,
      'Use the original recording, or unpack this one with `mcap decompress`.',
    );
  }
  const content = chunk.subarray(CHUNK.records);
  const crc = chunk.readUInt32LE(CHUNK.crc);
  // A crash leaves the last chunk short, or a power cut its end blank, and its start is still good.
  const isCut = isLast || chunk[chunk.length - 1] === 0;
  if (!isCut && crc !== 0 && crc32(content) !== crc) return { problem: 'damaged' };
  return { records: wholeRecords(content) };
}

async function* readBatches(file: FileHandle, path: string): AsyncGenerator<Batch> {
  const magic = await readAt(file, 0, MCAP_MAGIC.length);
  if (!magic.every((byte, index) => byte === MCAP_MAGIC[index])) {
    throw new UwbError(
      'bad-input',
      `${path} is not an MCAP file.`,
      'Give a recording made with `uwb track --record`.',
    );
  }
  const { size } = await file.stat();
  for (let offset = MCAP_MAGIC.length; ;) {
    const header = await readAt(file, offset, RECORD_HEADER_BYTES);
    if (header[0] === Opcode.DATA_END) return;
    if (header.length < RECORD_HEADER_BYTES || header[0] === 0) break;
    const length = recordBytes(header, 0);
    if (length > MAX_RECORD_BYTES) break;
    const bytes = await readAt(file, offset, length);
    offset += length;
    yield header[0] === Opcode.CHUNK
      ? unpackChunk(bytes, offset >= size, path)
      : { records: wholeRecords(bytes) };
  }
  yield { problem: 'cut' };
}

/**
 * The records of an MCAP file's data section, a chunk at a time. The library's readers give up on
 * a chunk that is not whole, which is how a crash leaves the last one.
 */
export async function* readMcapRecords(path: string): AsyncGenerator<Batch> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    yield* readBatches(file, path);
  } catch (error) {
    if (error instanceof UwbError) throw error;
    const { code, message } = error as NodeJS.ErrnoException;
    throw new UwbError(
      code === 'ENOENT' ? 'not-found' : 'io',
      code === 'ENOENT' ? `There is no file ${path}.` : `Cannot read ${path}: ${message}.`,
      'Check the name of the recording.',
    );
  } finally {
    await file?.close();
  }
}
