/**
 * Espruino's Storage on the MDBT42Q: a chain of files in flash, each a 32-byte header (a 24-bit
 * size, 8 bits of flags, a name padded with zeros) and its content, padded to a multiple of 4.
 */
export const STORAGE_ADDRESS = 0x6c000;
export const PAGE_BYTES = 4096;
export const STORAGE_PAGES = 10;
export const STORAGE_BYTES = STORAGE_PAGES * PAGE_BYTES;
export const HEADER_BYTES = 32;
export const NAME_OFFSET = 4;
export const ERASED = 0xff;

export interface StorageFile {
  name: string;
  /** Of the content, in flash. The header is just before it. */
  address: number;
  data: Uint8Array;
}

export function alignToWord(bytes: number): number {
  return (bytes + 3) & ~3;
}

/** All of Storage with these files in it, one after the other. */
export function writeStorage(files: readonly { name: string; data: Uint8Array }[]): Uint8Array {
  const image = Buffer.alloc(STORAGE_BYTES, ERASED);
  let offset = 0;
  for (const { name, data } of files) {
    image.fill(0, offset, offset + HEADER_BYTES).writeUInt32LE(data.length, offset);
    image.write(name, offset + NAME_OFFSET, 'latin1');
    image.set(data, offset + HEADER_BYTES);
    offset += HEADER_BYTES + alignToWord(data.length);
  }
  return Uint8Array.from(image);
}

/** The files that Espruino finds in an image. Their data are views of it. */
export function readStorage(image: Uint8Array): StorageFile[] {
  const bytes = Buffer.from(image.buffer, image.byteOffset, image.length);
  const files: StorageFile[] = [];
  for (let offset = 0; offset + HEADER_BYTES <= bytes.length;) {
    const start = offset + HEADER_BYTES;
    const size = bytes.readUIntLE(offset, 3);
    if (size === 0 || start + size > bytes.length) break;
    const [name] = bytes.toString('latin1', offset + NAME_OFFSET, start).split('\0');
    const data = image.subarray(start, start + size);
    if (name) files.push({ name, address: STORAGE_ADDRESS + start, data });
    offset = start + alignToWord(size);
  }
  return files;
}
