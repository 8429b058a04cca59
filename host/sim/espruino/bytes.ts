import { isArrayBuffer } from 'node:util/types';
import type { FlatBuffers } from './flat-buffers.js';

/** The bytes that Espruino makes of data: numbers, strings, buffers and arrays of these. */
export function toBytes(value: unknown, buffers: FlatBuffers): Uint8Array {
  if (typeof value === 'string') return Buffer.from(value, 'latin1');
  if (typeof value === 'number' || typeof value === 'boolean') return Uint8Array.of(Number(value));
  if (isArrayBuffer(value)) return buffers.bytesOf(value);
  // Each element gives one byte, whatever its size.
  if (ArrayBuffer.isView(value)) return new Uint8Array(value as Uint8Array);
  if (!Array.isArray(value))
    throw new TypeError(`Expecting a number or something iterable, got ${typeof value}`);
  return value.length === 1
    ? toBytes(value[0], buffers)
    : Buffer.concat(Array.from(value, (item) => toBytes(item, buffers)));
}

export function toText(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
}
