import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readEspruinoHex, wholeFlash } from '../../host/firmware/build/espruino-hex.js';
import { readHexFile, writeHexFile } from '../../host/firmware/build/hex.js';
import { scratchFolder } from '../support/scratch.js';
import { writeStandInHex } from './stand-in-hex.js';

const folder = scratchFolder();
const path = join(folder, 'espruino.hex');
const storage = new Uint8Array(40960).fill(7);

describe("the user's Espruino hex", () => {
  it('is merged with the image, which replaces any Storage of its own', () => {
    writeStandInHex(path, { extra: [[0x6bffe, Uint8Array.of(1, 2, 3, 4)]] });
    const out = join(folder, 'merged.hex');
    writeHexFile(out, wholeFlash(path, storage));
    const merged = readHexFile(out);
    expect([...merged.slicePad(0x6bffe, 4)]).toEqual([1, 2, 7, 7]);
    expect([...merged.slicePad(0x75fff, 2)]).toEqual([7, 0xff]);
    expect([0x3004, 0x78000, 0x10001014].map((at) => merged.getUint32(at, true))).toEqual([
      0x51b1e5db, 0xb007, 0x78000,
    ]);
  });

  it.each([
    [{ board: 'NRF52832DK' }, 'another board'],
    [{ extra: [[0xf7000, Uint8Array.of(1)]] as [number, Uint8Array][] }, 'another board'],
    [{ version: '2v25' }, 'Espruino 2v25, which is too old'],
    [{ version: 'Zephyr' }, 'does not hold Espruino'],
    [{ softDevice: false }, 'lacks the SoftDevice'],
  ])('is refused with %j', (options, message) => {
    expect(() => wholeFlash(writeStandInHex(path, options), storage)).toThrow(message);
  });

  it('is read as Windows saves it', () => {
    const clean = readEspruinoHex(writeStandInHex(path));
    const text = readFileSync(path, 'utf8').replaceAll('\n', ' \r\n\r\n');
    writeFileSync(path, `\ufeff${text}`, 'utf16le');
    expect([...readEspruinoHex(path)]).toEqual([...clean]);
  });

  it.each([
    ['cut off', (text: string) => text.slice(0, text.lastIndexOf(':'))],
    ['damaged', (text: string) => text.replace('DBE5', 'DBE6')],
    ['a web page', () => '<!DOCTYPE html>'],
    ['empty', () => ''],
  ])('is refused when it is %s', (_, spoil) => {
    writeFileSync(path, spoil(readFileSync(writeStandInHex(path), 'utf8')));
    expect(() => readHexFile(path)).toThrow('is not a whole Intel HEX file');
  });

  it('leaves nothing behind when it cannot be written', () => {
    const memory = readHexFile(writeStandInHex(path));
    const before = readdirSync(folder);
    expect(() => writeHexFile(join(folder, 'absent', 'a.hex'), memory)).toThrow('Cannot write');
    expect(readdirSync(folder)).toEqual(before);
  });
});
