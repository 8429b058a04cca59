import { writeFileSync } from 'node:fs';
import { zipSync } from 'fflate';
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

/** Only the marks of a SoftDevice (nrf_sdm.h): S132 3.1.0 unless told otherwise. */
export function writeStandInSoftDevice(
  path: string,
  { end = 0x1f000, id = 0x91, variant = 132, version = 3_001_000, infoBytes = 0x18 } = {},
) {
  const info = Uint32Array.of(infoBytes, 0x51b1e5db, end, 0xffff0000 | id, variant, version);
  const memory = new MemoryMap([
    [0, word(0x20000400)],
    [0x3000, new Uint8Array(info.buffer)],
  ]);
  writeFileSync(path, memory.asHexString());
  return path;
}

export function standInApplication({ board = 'MDBT42Q', version = '2v29', bytes = 2000 } = {}) {
  const application = new Uint8Array(bytes);
  application.set(word(0x20010000));
  application.set(new TextEncoder().encode(`${board}\0 ${version} (c) 2026\0`), 1000);
  return application;
}

/** The files of a package as `nrfutil pkg generate --application` names them. */
export function packageFiles(application: Uint8Array, kind = 'application') {
  const name = 'espruino_2v29_mdbt42q_app';
  const manifest = { manifest: { [kind]: { bin_file: `${name}.bin`, dat_file: `${name}.dat` } } };
  return {
    'manifest.json': new TextEncoder().encode(JSON.stringify(manifest, undefined, 4)),
    [`${name}.bin`]: application,
    [`${name}.dat`]: new Uint8Array(141),
  };
}

/** nrfutil stores the files without compressing them. */
export function writePackage(path: string, application: Uint8Array = standInApplication()) {
  writeFileSync(path, zipSync(packageFiles(application), { level: 0 }));
  return path;
}
