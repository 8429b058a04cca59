import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../host/base/random.js';
import { Repl } from '../../host/firmware/boards/repl.js';
import { uploadImage } from '../../host/firmware/boards/upload.js';
import { imageParts, layOutImage, roleLimitBytes } from '../../host/firmware/build/image.js';
import { PAGE_BYTES, readStorage, writeStorage } from '../../host/firmware/build/storage.js';
import { QUIET_LINE } from '../../shared/serial-line.js';
import { fixture } from '../promises/stored.js';
import {
  ConsoleBoard,
  skippingClock,
  survivesPowerOn,
  type FlashOperation,
} from './console-board.js';

const random = new Random(1);
const noise = (length: number) => new Uint8Array(length).map(() => 256 * random.uniform());
const same = (a: Uint8Array, b: Uint8Array) => Buffer.compare(a, b) === 0;

const boot = noise(90);
const native = noise(11_501);
/** The role ends just before the last page. */
const OLD = { boot, native, role: noise(roleLimitBytes(native) - PAGE_BYTES) };
const NEW_ROLE = { boot, native, role: noise(9001) };

/** Each page starts as a record does. Small numbers in it would pass for the sizes of files. */
const settings = Buffer.from(noise(2 * PAGE_BYTES));
for (let at = 0; at < settings.length; at += 12) settings.writeUInt32LE(at * 2, at);
for (const at of [0, PAGE_BYTES]) settings.writeUInt32LE(0x01000000 | 235, at);

function withSettings(parts: typeof OLD, pages: Uint8Array = settings) {
  const image = layOutImage(parts);
  image.set(pages, 3 * PAGE_BYTES);
  return image;
}

/** The first release kept the whole native module before the settings, from page 0 on. */
function firstRelease() {
  const image = writeStorage([
    { name: '.boot0', data: noise(99) },
    { name: 'uwb.bin', data: noise(12_078) },
    { name: 'uwb.set', data: new Uint8Array(8204).fill(255) },
    { name: '.bootcde', data: noise(10_781) },
  ]);
  image.set(readFileSync(fixture(1, 'settings-master.bin')), 3 * PAGE_BYTES);
  return image;
}

const settingsOf = (image: Uint8Array) => image.subarray(3 * PAGE_BYTES, 5 * PAGE_BYTES);

function upload(board: ConsoleBoard, parts = NEW_ROLE, options = {}) {
  return uploadImage(board, layOutImage(parts), { clock: skippingClock(), ...options });
}

/** What a cut just before, or during, the operation may leave. An erase may first clear bits. */
function cutStates(storage: Uint8Array, { kind, offset, result }: FlashOperation) {
  const before = storage.subarray(offset, offset + result.length);
  const mask = noise(result.length);
  const torn = [
    before,
    before.map((byte, i) => (byte & mask[i]) | (result[i] & ~mask[i])),
    before.map((byte, i) => (i < result.length / 2 ? result[i] : byte)),
    ...(kind === 'erase' ? [mask, new Uint8Array(result.length)] : []),
  ];
  return torn.map((bytes) => {
    const state = storage.slice();
    state.set(bytes, offset);
    return state;
  });
}

describe('an upload', () => {
  it('stops the role, replaces it, and touches neither the settings nor the first pages', async () => {
    const board = new ConsoleBoard(withSettings(OLD));
    const offsets: number[] = [];
    const shares: number[] = [];
    board.onFlash = ({ offset }) => offsets.push(offset);
    const onProgress = (share: number) => shares.push(share);
    expect(await upload(board, NEW_ROLE, { onProgress })).toBe('role');
    expect(same(board.storage, withSettings(NEW_ROLE))).toBe(true);
    expect(board.calls.slice(0, 3)).toEqual(['uwbStop', 'clearWatch', 'clearInterval']);
    expect(Math.min(...offsets)).toBe(5 * PAGE_BYTES);
    expect(shares).toEqual(shares.toSorted((a, b) => a - b));
    expect([shares[0], shares.at(-1)]).toEqual([0, 1]);
  });

  it('writes nothing to a board that has the image', async () => {
    const board = new ConsoleBoard(withSettings(NEW_ROLE));
    expect(await upload(board)).toBe('unchanged');
    expect(board.calls).not.toContain('erase');
  });

  it.each([
    ['a smaller role', withSettings(OLD), NEW_ROLE],
    ['a larger role', withSettings({ ...OLD, role: noise(700) }), OLD],
    ['the largest module', withSettings(OLD), { ...NEW_ROLE, native: noise(14_000) }],
    ['a tiny module', withSettings(NEW_ROLE), { boot, native: noise(900), role: noise(50) }],
    ['a header across two pages', layOutImage(OLD), { ...NEW_ROLE, native: noise(8148 + 4056) }],
    ["today's master over the first release", firstRelease(), imageParts('master')],
    ["today's tag over today's anchor", withSettings(imageParts('anchor')), imageParts('tag')],
    ["today's master over today's tag", withSettings(imageParts('tag')), imageParts('master')],
    [
      "today's anchor over today's master",
      withSettings(imageParts('master')),
      imageParts('anchor'),
    ],
  ])('of %s survives a power cut at any moment, and can be repeated', async (_, from, to) => {
    const board = new ConsoleBoard(from.slice());
    const states: Uint8Array[] = [];
    board.onFlash = (operation) => states.push(...cutStates(board.storage, operation));
    await upload(board, to);
    const wanted = withSettings(to, settingsOf(from));
    wanted.set(from.subarray(0, PAGE_BYTES));
    expect(same(board.storage, wanted)).toBe(true);

    for (const [index, state] of states.entries()) {
      const names = readStorage(state).map((file) => file.name);
      expect(survivesPowerOn(state), `state ${index}`).toBe(true);
      expect(same(settingsOf(state), settingsOf(from))).toBe(true);
      expect(names[0]).toBe('.boot0');
      if (names.includes('.bootcde')) expect(same(from, state) || same(wanted, state)).toBe(true);
      if (index % 29 !== 0) continue;
      const again = new ConsoleBoard(state);
      again.onFlash = (operation) => {
        if (operation.kind === 'write') return;
        expect(cutStates(state, operation).every(survivesPowerOn), `after ${index}`).toBe(true);
      };
      await upload(again, to);
      expect(same(state, wanted), `repeat from state ${index}`).toBe(true);
    }
  });

  it('first erases a settings page that an earlier cut has torn, and keeps the sound one', async () => {
    const torn = Buffer.from(settings).fill(0xf7, 0, PAGE_BYTES);
    const board = new ConsoleBoard(withSettings(OLD, torn));
    board.onFlash = (operation) =>
      expect(cutStates(board.storage, operation).every(survivesPowerOn)).toBe(true);
    await upload(board, { ...NEW_ROLE, native: noise(900) });
    expect(same(settingsOf(board.storage), torn.fill(255, 0, PAGE_BYTES))).toBe(true);
  });

  it('erases neither settings page if both are in a format that it does not know', async () => {
    const unknown = new Uint8Array(2 * PAGE_BYTES).fill(0xf7);
    const board = new ConsoleBoard(withSettings(OLD, unknown));
    await upload(board, { ...NEW_ROLE, native: noise(900) });
    expect(same(settingsOf(board.storage), unknown)).toBe(true);
  });

  it('lays Storage out afresh if something else has moved its files', async () => {
    const files = ['.boot0', 'other'].map((name) => ({ name, data: noise(200) }));
    const board = new ConsoleBoard(writeStorage(files));
    expect(await upload(board)).toBe('everything');
    expect(same(board.storage, layOutImage(NEW_ROLE))).toBe(true);
  });

  it('would not survive with the obvious order, which erases upwards', () => {
    const storage = withSettings(OLD).fill(255, 5 * PAGE_BYTES, 6 * PAGE_BYTES);
    expect(survivesPowerOn(storage)).toBe(false);
  });

  it('gets through a line that loses bytes, beside a tag that prints positions', async () => {
    const board = new ConsoleBoard(withSettings(OLD));
    let lost = 0;
    board.wire = (text) => {
      if (text.startsWith('<')) text = `POS,1.00,2.00,0.50,90\r\nPOS,1.0${text}`;
      if (random.uniform() > 0.15) return text;
      const at = Math.floor(random.uniform() * text.length);
      lost++;
      return text.slice(0, at) + text.slice(at + 1);
    };
    await upload(board);
    expect(lost).toBeGreaterThan(5);
    expect(same(board.storage, withSettings(NEW_ROLE))).toBe(true);
  });

  it('is not misled by a command that has lost any one byte', async () => {
    const board = new ConsoleBoard(withSettings(OLD));
    for (let at = QUIET_LINE.length, isInside = true; isInside; at++) {
      let isFirst = true;
      board.wire = (text) => {
        if (!isFirst) return text;
        isFirst = false;
        isInside = at < text.length;
        return text.slice(0, at) + text.slice(at + 1);
      };
      const reply = await new Repl(board, skippingClock()).tryEvaluate('6*7', {
        tries: 2,
        waitS: 1,
      });
      expect(reply, `byte ${at}`).toEqual({ value: 42 });
    }
  });

  it('waits for a board that is still at the fast baud rate, without interrupting it', async () => {
    const board = new ConsoleBoard(withSettings(OLD));
    const clock = skippingClock();
    board.wire = (text) => {
      expect(text).not.toBe('\x03');
      return clock.nowS() < 3.2 ? '\xf8\x80' : text;
    };
    expect(await upload(board, NEW_ROLE, { clock })).toBe('role');
  });

  it('erases nothing under a role that has started again', async () => {
    const board = new ConsoleBoard(withSettings(OLD));
    const onProgress = () => board.boot();
    await expect(upload(board, NEW_ROLE, { onProgress })).rejects.toMatchObject({
      code: 'refused',
    });
    expect(same(board.storage, withSettings(OLD))).toBe(true);
  });

  it('never names a role whose bytes the flash did not take', async () => {
    const board = new ConsoleBoard(withSettings(OLD));
    board.onFlash = ({ kind, offset, result }) => {
      if (kind === 'write' && offset > 6 * PAGE_BYTES) result[5] ^= 1;
    };
    await expect(upload(board)).rejects.toThrow('does not hold what was written');
    expect(readStorage(board.storage).map((file) => file.name)).not.toContain('.bootcde');
  });

  it('reports a pulled cable, and Ctrl-C', async () => {
    const board = new ConsoleBoard(withSettings(OLD));
    board.onFlash = () => board.pullCable();
    await expect(upload(board)).rejects.toMatchObject({ code: 'disconnected' });
    const controller = new AbortController();
    board.onFlash = () => controller.abort();
    const { signal } = controller;
    await expect(upload(board, NEW_ROLE, { signal })).rejects.toMatchObject({ code: 'cancelled' });
  });

  it('sends a silent board, and one with the wrong Espruino, to uwb flash', async () => {
    const silent = new ConsoleBoard(withSettings(OLD));
    silent.wire = () => '';
    const old = new ConsoleBoard(withSettings(OLD), { board: 'MDBT42Q', version: '2v9' });
    const other = new ConsoleBoard(withSettings(OLD), { board: 'PUCKJS', version: '2v29' });
    for (const board of [silent, old, other]) {
      await expect(upload(board)).rejects.toMatchObject({
        remedy: expect.stringContaining('uwb flash'),
      });
      expect(board.calls).toEqual([]);
    }
  });
});
