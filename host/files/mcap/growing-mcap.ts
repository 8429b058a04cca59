import { crc32 } from 'node:zlib';
import { McapChunkBuilder, McapRecordBuilder, Opcode, type McapTypes } from '@mcap/core';
import { RECORD_HEADER_BYTES } from './format.js';

const CHUNK_BYTES = 256 * 1024;
/** Two times, size, CRC, an empty compression name and the length of the records. */
export const CHUNK_HEADER_BYTES = RECORD_HEADER_BYTES + 8 + 8 + 8 + 4 + 4 + 8;

export type WriteAt = (offset: number, bytes: Uint8Array) => void;

/** What the summary at the end of a file tells of the records before `endOffset`. */
export class McapSummary {
  readonly schemas: McapTypes.Schema[] = [];
  readonly channels: McapTypes.Channel[] = [];
  readonly counts = new Map<number, bigint>();
  endOffset = 0;
  /** Encoded, since a long take has thousands. */
  private readonly indexes: Uint8Array[] = [];
  private startTime: bigint | undefined;
  private endTime = 0n;

  count(channelId: number, messages: number): void {
    this.counts.set(channelId, (this.counts.get(channelId) ?? 0n) + BigInt(messages));
  }

  addChunk(index: McapTypes.ChunkIndex): void {
    this.indexes.push(new Uint8Array(encode((builder) => builder.writeChunkIndex(index))));
    this.startTime ??= index.messageStartTime;
    this.endTime = index.messageEndTime;
  }

  /** From the first record of the summary to the end of the file. */
  encode(): Buffer {
    const start = encode((builder) => {
      for (const schema of this.schemas) builder.writeSchema(schema);
      for (const channel of this.channels) builder.writeChannel(channel);
      builder.writeStatistics({
        messageCount: [...this.counts.values()].reduce((sum, count) => sum + count, 0n),
        schemaCount: this.schemas.length,
        channelCount: this.channels.length,
        attachmentCount: 0,
        metadataCount: 0,
        chunkCount: this.indexes.length,
        messageStartTime: this.startTime ?? 0n,
        messageEndTime: this.endTime,
        channelMessageCounts: this.counts,
      });
    });
    const end = encode((builder) => {
      const summaryStart = BigInt(this.endOffset);
      builder.writeFooter({ summaryStart, summaryOffsetStart: 0n, summaryCrc: 0 });
      builder.writeMagic();
    });
    return Buffer.concat([start, ...this.indexes, end]);
  }
}

function encode(write: (builder: McapRecordBuilder) => void): Buffer {
  const builder = new McapRecordBuilder();
  write(builder);
  return Buffer.from(builder.buffer);
}

/**
 * Lays out an indexed MCAP file that is a valid stream after every write.
 *
 * The library's McapWriter holds a chunk back until it is full, so a crash would cost all of it,
 * and a chunk per flush would fill memory with index entries. Here a flush appends to the last
 * chunk and then rewrites that chunk's header. Between those two writes the new messages stand
 * outside any chunk, which the format allows.
 */
export class GrowingMcap {
  private readonly chunk = new McapChunkBuilder({ useMessageIndex: true });
  private flushedBytes = 0;
  private flushedCrc = 0;

  /** With the `summary` of a file's records so far, it carries that file on. */
  constructor(
    private readonly writeAt: WriteAt,
    library: string,
    private readonly summary = new McapSummary(),
  ) {
    if (summary.endOffset > 0) return;
    this.append((builder) => {
      builder.writeMagic();
      builder.writeHeader({ profile: '', library });
    });
  }

  /** Definitions stand between chunks, so that a damaged chunk costs only its own messages. */
  addChannel(
    topic: string,
    schemaName: string,
    jsonSchema: object,
    metadata = new Map<string, string>(),
  ): number {
    const { schemas, channels } = this.summary;
    let schemaId = schemas.find(({ name }) => name === schemaName)?.id;
    if (schemaId === undefined) {
      schemaId = schemas.length + 1;
      const data = Buffer.from(JSON.stringify(jsonSchema));
      this.defineSchema({ id: schemaId, name: schemaName, encoding: 'jsonschema', data });
    }
    const id = channels.length;
    this.defineChannel({ id, schemaId, topic, messageEncoding: 'json', metadata });
    return id;
  }

  defineSchema(schema: McapTypes.Schema): void {
    this.closeChunk();
    this.summary.schemas.push(schema);
    this.append((builder) => builder.writeSchema(schema));
  }

  defineChannel(channel: McapTypes.Channel): void {
    this.closeChunk();
    this.summary.channels.push(channel);
    this.append((builder) => builder.writeChannel(channel));
  }

  /** `logTime` must not go backwards. */
  addMessage(channelId: number, logTime: bigint, message: object): void {
    const data = Buffer.from(JSON.stringify(message));
    const sequence = Number((this.summary.counts.get(channelId) ?? 0n) & 0xffffffffn);
    this.addRecord({ channelId, sequence, logTime, publishTime: logTime, data });
  }

  addRecord(message: McapTypes.Message): void {
    this.summary.count(message.channelId, 1);
    this.chunk.addMessage(message);
    if (this.chunk.byteLength >= CHUNK_BYTES) this.closeChunk();
  }

  /** The length of the file, but for the chunk that is open. */
  get bytes(): number {
    return this.summary.endOffset;
  }

  flush(): void {
    const fresh = Buffer.from(this.chunk.buffer.subarray(this.flushedBytes));
    if (fresh.length === 0) return;
    const offset = this.summary.endOffset + CHUNK_HEADER_BYTES + this.flushedBytes;
    const isFirst = this.flushedBytes === 0;
    this.flushedBytes += fresh.length;
    this.flushedCrc = crc32(fresh, this.flushedCrc);
    if (isFirst) return this.writeAt(this.summary.endOffset, Buffer.concat([this.header(), fresh]));
    this.writeAt(offset, fresh);
    this.writeAt(this.summary.endOffset, this.header());
  }

  /** Writes the summary, which lets a viewer seek. */
  end(): void {
    this.closeChunk();
    this.append((builder) => builder.writeDataEnd({ dataSectionCrc: 0 }));
    this.appendBytes(this.summary.encode());
  }

  private header(): Buffer {
    const header = Buffer.alloc(CHUNK_HEADER_BYTES);
    const size = BigInt(this.flushedBytes);
    let at = header.writeUInt8(Opcode.CHUNK);
    at = header.writeBigUInt64LE(BigInt(CHUNK_HEADER_BYTES - RECORD_HEADER_BYTES) + size, at);
    at = header.writeBigUInt64LE(this.chunk.messageStartTime, at);
    at = header.writeBigUInt64LE(this.chunk.messageEndTime, at);
    at = header.writeBigUInt64LE(size, at);
    at = header.writeUInt32LE(this.flushedCrc, at);
    at = header.writeUInt32LE(0, at);
    header.writeBigUInt64LE(size, at);
    return header;
  }

  private closeChunk(): void {
    if (this.chunk.numMessages === 0) return;
    this.flush();
    const start = this.summary.endOffset;
    const end = start + CHUNK_HEADER_BYTES + this.flushedBytes;
    const messageIndexOffsets = new Map<number, bigint>();
    this.summary.endOffset = end;
    this.append((builder) => {
      for (const index of this.chunk.indices) {
        if (index.records.length === 0) continue;
        messageIndexOffsets.set(index.channelId, BigInt(end + builder.length));
        builder.writeMessageIndex(index);
      }
    });
    this.summary.addChunk({
      messageStartTime: this.chunk.messageStartTime,
      messageEndTime: this.chunk.messageEndTime,
      chunkStartOffset: BigInt(start),
      chunkLength: BigInt(end - start),
      messageIndexOffsets,
      messageIndexLength: BigInt(this.summary.endOffset - end),
      compression: '',
      compressedSize: BigInt(this.flushedBytes),
      uncompressedSize: BigInt(this.flushedBytes),
    });
    this.chunk.reset();
    this.flushedBytes = 0;
    this.flushedCrc = 0;
  }

  private append(write: (builder: McapRecordBuilder) => void): void {
    this.appendBytes(encode(write));
  }

  private appendBytes(bytes: Buffer): void {
    this.writeAt(this.summary.endOffset, bytes);
    this.summary.endOffset += bytes.length;
  }
}
