// A recording that was killed lacks the summary and footer that most MCAP readers start from.
// Repair reads the headers of its chunks, rewrites only the last chunk, and appends the summary,
// so it needs neither the time nor the room for a copy.
import { createReadStream, createWriteStream } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import { uptime } from 'node:os';
import { pipeline } from 'node:stream/promises';
import { MCAP_MAGIC, Opcode } from '@mcap/core';
import { UwbError } from '../../base/errors.js';
import { isProcessAlive } from '../../base/processes.js';
import { writeFailure } from '../write-failure.js';
import { MESSAGE, RECORD_HEADER_BYTES, RECORDING_FORMAT, RECORDING_VERSION } from './format.js';
import { CHUNK_HEADER_BYTES, GrowingMcap, McapSummary } from './growing-mcap.js';
import { parseRecord, readAt, recordBytes, wholeRecords } from './mcap-records.js';

/** Several times the largest record that the recorder writes. */
const MAX_RECORD_BYTES = 2 * 1024 * 1024;
const INDEX_ENTRY_BYTES = 16;
/** Offsets in records, counted from the opcode. */
const CHUNK = { startTime: 9, endTime: 17 };
const INDEX = { channel: 9, entries: 15 };

export interface Repair {
  /** False if the file was complete already, and has not been touched. */
  wasCut: boolean;
  /** Where bytes that could not be read have been put. */
  remainderPath?: string;
}

/** A record at the top level of the file, with as much of its start as a chunk's header takes. */
interface Located {
  offset: number;
  length: number;
  head: Buffer;
}

const notOurs = (path: string, what: string): UwbError =>
  new UwbError('bad-input', `${path} ${what}.`, 'Give a recording made by this version of uwb.');

async function* records(file: FileHandle, size: number): AsyncGenerator<Located> {
  for (let offset = MCAP_MAGIC.length; offset + RECORD_HEADER_BYTES <= size;) {
    const head = await readAt(file, offset, CHUNK_HEADER_BYTES);
    const length = recordBytes(head, 0);
    if (head[0] === 0 || head[0] >= Opcode.DATA_END || length > MAX_RECORD_BYTES) return;
    yield { offset, length, head };
    offset += length;
  }
}

function addChunk(summary: McapSummary, chunk: Located, indexes: Located[]): void {
  const offsets = new Map<number, bigint>();
  for (const { offset, length, head } of indexes) {
    offsets.set(head.readUInt16LE(INDEX.channel), BigInt(offset));
    summary.count(head.readUInt16LE(INDEX.channel), (length - INDEX.entries) / INDEX_ENTRY_BYTES);
  }
  const size = BigInt(chunk.length - CHUNK_HEADER_BYTES);
  summary.addChunk({
    messageStartTime: chunk.head.readBigUInt64LE(CHUNK.startTime),
    messageEndTime: chunk.head.readBigUInt64LE(CHUNK.endTime),
    chunkStartOffset: BigInt(chunk.offset),
    chunkLength: BigInt(chunk.length),
    messageIndexOffsets: offsets,
    messageIndexLength: BigInt(indexes.reduce((sum, { length }) => sum + length, 0)),
    compression: '',
    compressedSize: size,
    uncompressedSize: size,
  });
}

/** The summary of all before the last chunk, and the records from that chunk on. */
async function scan(
  file: FileHandle,
  size: number,
): Promise<{ summary: McapSummary; tail: Located[] }> {
  const summary = new McapSummary();
  let tail: Located[] = [];
  for await (const record of records(file, size)) {
    if (record.head[0] === Opcode.CHUNK) {
      const indexes = tail.filter(({ head }) => head[0] === Opcode.MESSAGE_INDEX);
      if (tail[0]?.head[0] === Opcode.CHUNK) addChunk(summary, tail[0], indexes);
      for (const { offset, length, head } of tail) {
        if (head[0] !== Opcode.SCHEMA && head[0] !== Opcode.CHANNEL) continue;
        const parsed = parseRecord(await readAt(file, offset, length));
        if (parsed?.type === 'Schema') summary.schemas.push(parsed);
        if (parsed?.type === 'Channel') summary.channels.push(parsed);
      }
      summary.endOffset = record.offset;
      tail = [];
    }
    tail.push(record);
  }
  return { summary, tail };
}

/** Every message here is a JSON object. A power cut leaves zeros in place of its end. */
const isWholeMessage = (bytes: Buffer): boolean =>
  bytes.length > MESSAGE.data &&
  bytes.at(-1) === '}'.charCodeAt(0) &&
  !bytes.includes(0, MESSAGE.data);

function carryOver(mcap: GrowingMcap, bytes: Buffer): void {
  if (bytes[0] === Opcode.CHUNK) {
    for (const inner of wholeRecords(bytes.subarray(CHUNK_HEADER_BYTES))) carryOver(mcap, inner);
  } else if (bytes[0] === Opcode.MESSAGE && isWholeMessage(bytes)) {
    mcap.addRecord({
      channelId: bytes.readUInt16LE(MESSAGE.channel),
      sequence: bytes.readUInt32LE(MESSAGE.sequence),
      logTime: bytes.readBigUInt64LE(MESSAGE.logTime),
      publishTime: bytes.readBigUInt64LE(MESSAGE.publishTime),
      data: bytes.subarray(MESSAGE.data),
    });
  } else if (bytes[0] === Opcode.SCHEMA || bytes[0] === Opcode.CHANNEL) {
    const parsed = parseRecord(bytes);
    if (parsed?.type === 'Schema') mcap.defineSchema(parsed);
    if (parsed?.type === 'Channel') mcap.defineChannel(parsed);
  }
}

function checkWriter(path: string, { channels }: McapSummary, writtenMs: number): void {
  const metadata = channels.find(
    (one) => one.metadata.get('format') === RECORDING_FORMAT,
  )?.metadata;
  if (!metadata) throw notOurs(path, 'holds no recording of espruino-uwb');
  if (metadata.get('version') !== String(RECORDING_VERSION)) {
    throw notOurs(path, 'is in another version of the recording format');
  }
  const pid = Number(metadata.get('pid'));
  // After a restart of the computer, the id is some other program's.
  const isOfThisBoot = Date.now() - writtenMs < uptime() * 1000;
  if (pid > 0 && pid !== process.pid && isOfThisBoot && isProcessAlive(pid)) throw inUse(path);
}

const inUse = (path: string): UwbError =>
  new UwbError('refused', `${path} is still being recorded.`, 'Stop that show first.');

/** Keeps what follows the last readable record, unless it is blank. */
async function setAside(path: string, start: number): Promise<string | undefined> {
  for await (const bytes of createReadStream(path, { start }) as AsyncIterable<Buffer>) {
    if (bytes.every((byte) => byte === 0)) continue;
    await pipeline(createReadStream(path, { start }), createWriteStream(`${path}.rest`));
    return `${path}.rest`;
  }
  return undefined;
}

async function complete(file: FileHandle, path: string): Promise<Repair> {
  const { size, atime, mtime } = await file.stat();
  const { summary, tail } = await scan(file, size);
  const writes: [number, Uint8Array][] = [];
  const mcap = new GrowingMcap((...write) => writes.push(write), RECORDING_FORMAT, summary);
  for (const { offset, length } of tail) carryOver(mcap, await readAt(file, offset, length));
  checkWriter(path, summary, mtime.getTime());
  mcap.end();

  const readTo = tail.reduce((_, { offset, length }) => offset + length, MCAP_MAGIC.length);
  const [next] = await readAt(file, Math.min(readTo, size), 1);
  const isHarmless = size - readTo < RECORD_HEADER_BYTES || next === Opcode.DATA_END;
  const remainderPath = isHarmless ? undefined : await setAside(path, readTo);
  if ((await file.stat()).mtimeMs > mtime.getTime() + 1) throw inUse(path);

  const output = await open(path, 'r+');
  try {
    // The room is taken first, so that a full disk fails before anything has been overwritten.
    await writeAll(output, size, Buffer.alloc(Math.max(0, mcap.bytes - size)));
    for (const [offset, bytes] of writes) await writeAll(output, offset, bytes);
    await output.truncate(mcap.bytes);
    await output.datasync().catch(() => undefined);
    await output.utimes(atime, mtime).catch(() => undefined);
  } finally {
    await output.close();
  }
  return { wasCut: true, remainderPath };
}

async function writeAll(file: FileHandle, offset: number, bytes: Uint8Array): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    done += (await file.write(bytes, done, bytes.length - done, offset + done)).bytesWritten;
  }
}

/** Completes a recording that was cut off, in place. Its times, and the file's date, stay. */
export async function repairRecording(path: string): Promise<Repair> {
  const file = await open(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw writeFailure(path, error);
    throw new UwbError(
      'not-found',
      `There is no file ${path}.`,
      'Check the name of the recording.',
    );
  });
  try {
    const magic = Buffer.from(MCAP_MAGIC);
    const { size } = await file.stat();
    if (!magic.equals(await readAt(file, 0, magic.length))) {
      throw notOurs(path, size === 0 ? 'is empty' : 'is not an MCAP file');
    }
    const end = await readAt(file, size - magic.length, magic.length);
    if (size > magic.length && magic.equals(end)) return { wasCut: false };
    return await complete(file, path);
  } catch (error) {
    throw error instanceof UwbError ? error : writeFailure(path, error);
  } finally {
    await file.close();
  }
}

export function repairText(path: string, { wasCut, remainderPath }: Repair): string {
  if (!wasCut) return `${path} is complete.`;
  const rest = remainderPath ? ` What could not be read is kept in ${remainderPath}.` : '';
  return `${path} was cut off, and has been repaired.${rest}`;
}
