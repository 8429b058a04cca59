/** Intel HEX files. */
import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import intelHex from 'nrf-intel-hex';
import { UwbError } from '../../base/errors.js';
import { terminalSafe } from '../../base/text.js';
import { fileError, readTextFile } from '../../files/tables/text.js';

// The package's types declare a default export, but its CommonJS build is the class itself.
export const MemoryMap = intelHex as unknown as typeof intelHex.default;
export type MemoryMap = InstanceType<typeof MemoryMap>;

/** All of the nRF52832's flash takes 1.5 MB as text, and twice that in UTF-16. */
const LIMIT_BYTES = 8 << 20;

export function readHexFile(path: string): MemoryMap {
  if (/\.zip$/i.test(path)) {
    const remedy = 'Use the .hex download. The .zip is for updates over Bluetooth.';
    throw fileError(path, undefined, 'is not an Intel HEX file', remedy);
  }
  const records = readTextFile(path, { maxBytes: LIMIT_BYTES }).match(/\S+/g) ?? [];
  try {
    return MemoryMap.fromHex(records.join('\n'));
  } catch (error) {
    const cause = records[0]?.startsWith(':')
      ? terminalSafe((error as Error).message.slice(0, 200))
      : 'it does not start with a colon';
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
    const { code } = error as NodeJS.ErrnoException;
    throw new UwbError(
      'io',
      `Cannot write ${path} (${code}).`,
      'Name a file in a folder that exists and that you may write to.',
    );
  }
}
