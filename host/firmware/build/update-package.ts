/**
 * Nordic's package for updates over Bluetooth, the form in which Espruino is published. It is a zip
 * of `manifest.json`, the application as a plain binary, and a signature that only a bootloader needs.
 */
import { readFileSync } from 'node:fs';
import { basename, join, posix } from 'node:path';
import { crc32 } from 'node:zlib';
import { unzipSync } from 'fflate';
import { z } from 'zod';
import { quoted } from '../../base/text.js';
import { GET_ESPRUINO, wrongFile } from './downloads.js';

export const MANIFEST = 'manifest.json';
/** Twice the chip's flash, which lets another board's package be recognised as such. */
const MAX_ENTRY_BYTES = 1 << 20;
/** An entry of the zip's central directory (PKWARE's APPNOTE, 4.3.12). */
const DIRECTORY = { mark: 'PK\x01\x02', crcAt: 16, nameAt: 46 };

const manifestSchema = z.object({
  manifest: z.object({ application: z.object({ bin_file: z.string() }) }),
});

/** `read` gives a file that lies beside the manifest, or undefined. */
function applicationOf(path: string, read: (name: string) => Uint8Array | undefined): Uint8Array {
  let manifest: unknown;
  try {
    manifest = JSON.parse(new TextDecoder().decode(read(MANIFEST)));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  const name = manifestSchema.safeParse(manifest).data?.manifest.application.bin_file;
  const application = name === undefined ? undefined : read(basename(name));
  if (application) return application;
  throw wrongFile(path, 'is a package with no application in it', GET_ESPRUINO);
}

/** fflate checks no CRC, and Espruino's packages are stored, so a damaged one would unzip well. */
function isWhole(zip: Buffer, name: string, data: Uint8Array): boolean {
  const { mark, crcAt, nameAt } = DIRECTORY;
  for (let at = zip.indexOf(mark); at >= 0; at = zip.indexOf(mark, at + 1)) {
    const isNamed = zip.indexOf(name, at + nameAt) === at + nameAt;
    if (isNamed && zip.readUInt32LE(at + crcAt) === crc32(data)) return true;
  }
  return false;
}

/** Undefined if it is no whole zip. */
export function namesIn(zip: Buffer): string[] | undefined {
  const names: string[] = [];
  try {
    unzipSync(zip, { filter: ({ name }) => names.push(name) < 0 });
    return names;
  } catch {
    return undefined;
  }
}

export function applicationInZip(path: string, zip: Buffer): Uint8Array {
  const damaged = wrongFile(path, 'is a damaged or incomplete zip', GET_ESPRUINO);
  const names = namesIn(zip);
  if (!names) throw damaged;
  const manifest = names.find((name) => posix.basename(name) === MANIFEST);
  if (!manifest) {
    const inner = names.find((name) => /espruino_[^/]*_mdbt42q\.zip$/.test(name));
    if (!inner) throw wrongFile(path, "is a zip, but not Espruino's package", GET_ESPRUINO);
    const remedy = `Take ${quoted(posix.basename(inner))} out of it and name that. Or: ${GET_ESPRUINO}`;
    throw wrongFile(path, "is Espruino's release for all boards", remedy);
  }
  return applicationOf(path, (file) => {
    const name = posix.join(posix.dirname(manifest), file);
    let data: Uint8Array | undefined;
    try {
      data = Object.values(
        unzipSync(zip, {
          filter: (one) => one.name === name && one.originalSize <= MAX_ENTRY_BYTES,
        }),
      ).at(0);
    } catch {
      throw damaged;
    }
    if (data && !isWhole(zip, name, data)) throw damaged;
    return data;
  });
}

/** Safari unpacks a zip that it downloads. */
export function applicationInFolder(path: string): Uint8Array {
  return applicationOf(path, (name) => {
    try {
      // A copy, because the hex library ignores the offset of a Buffer within its pool.
      return new Uint8Array(readFileSync(join(path, name)));
    } catch {
      return undefined;
    }
  });
}
