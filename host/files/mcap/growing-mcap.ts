import { crc32 } from 'node:zlib';
import { McapChunkBuilder, McapRecordBuilder, Opcode, type McapTypes } from '@mcap/core';
import { RECORD_HEADER_BYTES } from './format.js';

const CHUNK_BYTES = 256 * 1024;
/** Two times, size, CRC, an empty compression name and the length of the records. */
const CHUNK_HEADER_BYTES = RECORD_HEADER_BYTES + 8 + 8 + 8 + 4 + 4 + 8;

export type WriteAt = (offset: number, bytes: Uint8Array) => void;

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
  private readonly schemas: McapTypes.Schema[] = [];
  private readonly channels: McapTypes.Channel[] = [];
  private readonly indexes: McapTypes.ChunkIndex[] = [];
  private readonly counts = new Map<number, bigint>();
  private chunkOffset = 0;
  private flushedBytes = 0;
  private flushedCrc = 0;

  constructor(
    private readonly writeAt: WriteAt,
    library: string,
  ) {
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
    this.closeChunk();
    let schemaId = this.schemas.find(({ name }) => name === schemaName)?.id;
    if (schemaId === undefined) {
      schemaId = this.schemas.length + 1;
      const data = Buffer.from(JSON.stringify(jsonSchema));
      const schema = { id: schemaId, name: schemaName, encoding: 'jsonschema', data };
      this.schemas.push(schema);
      this.append((builder) => builder.writeSchema(schema));
    }
    const id = this.channels.length;
    const channel = { id, schemaId, topic, messageEncoding: 'json', metadata };
    this.channels.push(channel);
    this.append((builder) => builder.writeChannel(channel));
    return id;
  }

  /** `logTime` must not go backwards. */
  addMessage(channelId: number, logTime: bigint, message: object): void {
    const count = this.counts.get(channelId) ?? 0n;
    this.counts.set(channelId, count + 1n);
    const data = Buffer.from(JSON.stringify(message));
    const sequence = Number(count & 0xffffffffn);
    this.chunk.addMessage({ channelId, sequence, logTime, publishTime: logTime, data });
    if (this.chunk.byteLength >= CHUNK_BYTES) this.closeChunk();
  }

  flush(): void {
    const fresh = Buffer.from(this.chunk.buffer.subarray(this.flushedBytes));
    if (fresh.length === 0) return;
    const offset = this.chunkOffset + CHUNK_HEADER_BYTES + this.flushedBytes;
    const isFirst = this.flushedBytes === 0;
    this.flushedBytes += fresh.length;
    this.flushedCrc = crc32(fresh, this.flushedCrc);
    if (isFirst) return this.writeAt(this.chunkOffset, Buffer.concat([this.header(), fresh]));
    this.writeAt(offset, fresh);
    this.writeAt(this.chunkOffset, this.header());
  }

  /** Writes the summary, which lets a viewer seek. */
  end(): void {
    this.closeChunk();
    this.append((builder) => builder.writeDataEnd({ dataSectionCrc: 0 }));
    const summaryStart = BigInt(this.chunkOffset);
    this.append((builder) => {
      for (const schema of this.schemas) builder.writeSchema(schema);
      for (const channel of this.channels) builder.writeChannel(channel);
      builder.writeStatistics({
        messageCount: [...this.counts.values()].reduce((sum, count) => sum + count, 0n),
        schemaCount: this.schemas.length,
        channelCount: this.channels.length,
        attachmentCount: 0,
        metadataCount: 0,
        chunkCount: this.indexes.length,
        messageStartTime: this.indexes.at(0)?.messageStartTime ?? 0n,
        messageEndTime: this.indexes.at(-1)?.messageEndTime ?? 0n,
        channelMessageCounts: this.counts,
      });
      for (const index of this.indexes) builder.writeChunkIndex(index);
      builder.writeFooter({ summaryStart, summaryOffsetStart: 0n, summaryCrc: 0 });
      builder.writeMagic();
    });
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
    const start = this.chunkOffset;
    const end = start + CHUNK_HEADER_BYTES + this.flushedBytes;
    const messageIndexOffsets = new Map<number, bigint>();
    this.chunkOffset = end;
    this.append((builder) => {
      for (const index of this.chunk.indices) {
        if (index.records.length === 0) continue;
        messageIndexOffsets.set(index.channelId, BigInt(end + builder.length));
        builder.writeMessageIndex(index);
      }
    });
    this.indexes.push({
      messageStartTime: this.chunk.messageStartTime,
      messageEndTime: this.chunk.messageEndTime,
      chunkStartOffset: BigInt(start),
      chunkLength: BigInt(end - start),
      messageIndexOffsets,
      messageIndexLength: BigInt(this.chunkOffset - end),
      compression: '',
      compressedSize: BigInt(this.flushedBytes),
      uncompressedSize: BigInt(this.flushedBytes),
    });
    this.chunk.reset();
    this.flushedBytes = 0;
    this.flushedCrc = 0;
  }

  private append(write: (builder: McapRecordBuilder) => void): void {
    const bytes = encode(write);
    this.writeAt(this.chunkOffset, bytes);
    this.chunkOffset += bytes.length;
  }
}
