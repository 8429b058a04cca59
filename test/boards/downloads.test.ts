import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { describe, expect, it } from 'vitest';
import { readEspruinoHex, wholeFlash } from '../../host/firmware/build/espruino-hex.js';
import {
  packageFiles,
  standInApplication,
  writePackage,
  writeStandInHex,
  writeStandInSoftDevice,
} from '../build/stand-in-hex.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();
const at = (name: string) => join(folder, name);
const storage = new Uint8Array(40960).fill(7);
const application = standInApplication();
const zip = writePackage(at('espruino.zip'));
const softDevice = writeStandInSoftDevice(at('s132.hex'));
const ZIP_URL = 'https://www.espruino.com/binaries/espruino_2v29_mdbt42q.zip';
const HEX_URL = /https:.*RELEASE_2V29.*s132_nrf52_3.1.0_softdevice.hex/;

function file(content: string | Uint8Array, name = 'given') {
  writeFileSync(at(name), content);
  return at(name);
}

function failure(espruino: string, softDevicePath?: string) {
  try {
    wholeFlash(espruino, storage, softDevicePath);
  } catch (error) {
    return error;
  }
}

describe("Espruino's package with Nordic's SoftDevice", () => {
  it('makes a flash with no bootloader', () => {
    const flash = wholeFlash(zip, storage, softDevice);
    expect([...flash].map(([start, { length }]) => [start, length])).toEqual([
      [0, 4],
      [0x3000, 24],
      [0x1f000, 2000],
      [0x6c000, 40960],
    ]);
    expect(flash.get(0x1f000)).toEqual(application);
  });

  it('takes S132 3.0.0, and only the SoftDevice out of a whole hex', () => {
    const older = writeStandInSoftDevice(at('older.hex'), { id: 0x8c });
    expect(failure(zip, older)).toBeUndefined();
    const flash = wholeFlash(zip, storage, writeStandInHex(at('whole.hex')));
    expect([...flash.keys()]).toEqual([0x3004, 0x1f000, 0x6c000]);
  });

  it('is read under any name, unpacked by a browser, and zipped again', () => {
    const files = packageFiles(application);
    mkdirSync(at('unpacked'));
    for (const [name, bytes] of Object.entries(files)) file(bytes, `unpacked/${name}`);
    const again = file(zipSync({ espruino: files }), 'again.zip');
    for (const path of [file(readFileSync(zip), 'download (1)'), at('unpacked'), again]) {
      expect(new Uint8Array(readEspruinoHex(path).get(0x1f000)!)).toEqual(application);
    }
  });

  it('says so when the two are swapped', () => {
    expect(failure(softDevice, zip)).toMatchObject({
      message: 'The two files are swapped.',
      remedy: `Write --espruino ${zip} --softdevice ${softDevice}.`,
    });
  });

  const packageOf = (options: object) => writePackage(at('given'), standInApplication(options));
  const flipped = () => readFileSync(zip).fill(1, 1900, 1901);
  it.each([
    ['no such file', () => at('absent.zip')],
    ['another board', () => packageOf({ board: 'PUCKJS' })],
    ['another board', () => packageOf({ board: 'BANGLEJS2', bytes: 600_000 })],
    ['runs into Storage', () => packageOf({ bytes: 0x4d004 })],
    ['2v25, which is too old', () => packageOf({ version: '2v25' })],
    ['does not hold Espruino', () => packageOf({ version: 'Zephyr' })],
    [
      'release for all boards',
      () => file(zipSync({ 'espruino_2v29_mdbt42q.zip': readFileSync(zip) })),
    ],
    ["not Espruino's package", () => file(zipSync({ 'Espruino-master/README.md': storage }))],
    ['no application', () => file(zipSync(packageFiles(application, 'bootloader')))],
    ['no application', () => file(zipSync(packageFiles(new Uint8Array(2 << 20))))],
    ['damaged or incomplete', () => file(readFileSync(zip).subarray(0, 1500))],
    ['damaged or incomplete', () => file(flipped())],
    ['a web page', () => file('\n<!DOCTYPE html><title>404</title>', 'page.zip')],
    ['it is empty', () => file('', 'empty.zip')],
    ['is not text', () => file(application)],
    ['has a SoftDevice, but', () => softDevice],
    ['is a folder', () => folder],
  ])('names the package to download when told: %s', (cause, make) => {
    expect(failure(make(), softDevice)).toMatchObject({
      message: expect.stringContaining(cause),
      remedy: expect.stringContaining(ZIP_URL),
    });
  });

  const other = (options: object) => writeStandInSoftDevice(at('given'), options);
  it.each([
    ['lacks the SoftDevice', () => undefined],
    ['no such file', () => at('absent.hex')],
    ['SoftDevice S132 6.1.1', () => other({ end: 0x26000, id: 0xb7, version: 6_001_001 })],
    ['SoftDevice S132 4.0.2', () => other({ id: 0x98, version: 4_000_002 })],
    ['the id 0x87', () => other({ end: 0x1b000, id: 0x87, infoBytes: 0x10 })],
    ['holds no SoftDevice', () => writeStandInHex(at('given'), { softDevice: false })],
    ['an update package', () => zip],
    ['from inside it', () => file(zipSync({ 's132_nrf52_3.1.0_softdevice.hex': storage }))],
    ['a web page', () => file('<html>')],
  ])('names the SoftDevice to download when told: %s', (cause, make) => {
    expect(failure(zip, make())).toMatchObject({
      message: expect.stringContaining(cause),
      remedy: expect.stringMatching(HEX_URL),
    });
  });
});
