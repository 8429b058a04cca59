/** Intel HEX files. */
import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import intelHex from 'nrf-intel-hex';
import { terminalSafe } from '../../base/text.js';
import { fileError, readTextFile } from '../../files/tables/text.js';
import { writeFailure } from '../../files/write-failure.js';

// The package's types declare a default export, but its CommonJS build is the class itself.
export const MemoryMap = intelHex as unknown as typeof intelHex.default;
export type MemoryMap = InstanceType<typeof MemoryMap>;

/** All of the nRF52832's flash takes 1.5 MB as text, and twice that in UTF-16. */
const LIMIT_BYTES = 8 << 20;

function causeOf(firstWord: string, error: Error): string {
  if (firstWord.startsWith(':')) return terminalSafe(error.message.slice(0, 200));
  if (firstWord.startsWith('<')) return 'it is a web page that was saved in place of the file';
  return firstWord ? 'it does not start with a colon' : 'it is empty';
}

export function readHexFile(path: string): MemoryMap {
  const records = readTextFile(path, { maxBytes: LIMIT_BYTES }).match(/\S+/g) ?? [];
  try {
    return MemoryMap.fromHex(records.join('\n'));
  } catch (error) {
    const cause = causeOf(records[0] ?? '', error as Error);
    const remedy = 'Download it again, as a raw file and not as a web page.';
    throw fileError(path, undefined, `is not a whole Intel HEX file: ${cause}`, remedy);
  }
}

/** A failure leaves any earlier file of that name as it was. */
export function writeHexFile(path: string, memory: MemoryMap): void {
  const partial = `${path}.${process.pid}.part`;
  try {
    writeFileSync(partial, `${memory.asHexString()}\n`);
    renameSync(partial, path);
  } catch (error) {
    if (existsSync(partial)) rmSync(partial);
    throw writeFailure(path, error);
  }
}
