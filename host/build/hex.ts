/** Intel HEX files. */
import { existsSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import intelHex from 'nrf-intel-hex';
import { UwbError } from '../errors.js';

// The package's types declare a default export, but its CommonJS build is the class itself.
export const MemoryMap = intelHex as unknown as typeof intelHex.default;
export type MemoryMap = InstanceType<typeof MemoryMap>;

/** All of the nRF52832's flash takes 1.5 MB as text, and twice that in UTF-16. */
const LIMIT_BYTES = 8 << 20;

function readBytes(path: string): Buffer {
  try {
    if (statSync(path).size <= LIMIT_BYTES) return readFileSync(path);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT')
      throw new UwbError('not-found', `${path} does not exist.`, 'Check the path.');
    throw new UwbError('io', `Cannot read ${path}: ${message}.`, 'Name a file that you may read.');
  }
  throw new UwbError('bad-input', `${path} is too large for an nRF52832.`, 'Check the path.');
}

/** Windows PowerShell saves redirected downloads as UTF-16. */
function decode(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[mark] ?? 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
}

export function readHexFile(path: string): MemoryMap {
  const bytes = readBytes(path);
  if (bytes.toString('latin1', 0, 2) === 'PK') {
    throw new UwbError(
      'bad-input',
      `${path} is a zip archive, not an Intel HEX file.`,
      'Use the .hex download. The .zip is for updates over Bluetooth.',
    );
  }
  const records = decode(bytes).match(/\S+/g) ?? [];
  try {
    return MemoryMap.fromHex(records.join('\n'));
  } catch (error) {
    const cause = records[0]?.startsWith(':')
      ? (error as Error).message.replace(/[^ -~]/g, '?').slice(0, 200)
      : 'it does not start with a colon';
    throw new UwbError(
      'bad-input',
      `${path} is not a whole Intel HEX file: ${cause}`,
      'Download it again, as a raw file and not as a web page.',
    );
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
