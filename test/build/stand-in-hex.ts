import { writeFileSync } from 'node:fs';
import { MemoryMap } from '../../host/firmware/build/hex.js';

const word = (value: number) => new Uint8Array(Uint32Array.of(value).buffer);

/** Writes a hex that has only the marks by which a stock Espruino is known. */
export function writeStandInHex(
  path: string,
  {
    board = 'MDBT42Q',
    version = '2v29',
    softDevice = true,
    extra = [] as [number, Uint8Array][],
  } = {},
) {
  const memory = new MemoryMap([
    [0x1f000, word(0x20010000)],
    [0x20000, new TextEncoder().encode(`${board}\0 ${version} (c) 2026\0`)],
    [0x78000, word(0xb007)],
    [0x10001014, word(0x78000)],
    ...extra,
  ]);
  if (softDevice) memory.set(0x3004, word(0x51b1e5db));
  writeFileSync(path, memory.asHexString());
  return path;
}
