import { describe, expect, it } from 'vitest';
import { Random } from '../../host/base/random.js';
import { uploadImage } from '../../host/firmware/boards/upload.js';
import { layOutImage, ROLE_LIMIT_BYTES } from '../../host/firmware/build/image.js';
import { PAGE_BYTES, readStorage } from '../../host/firmware/build/storage.js';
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
const settings = noise(2 * PAGE_BYTES);
const OLD = { boot, native, role: noise(ROLE_LIMIT_BYTES) };
const NEW_ROLE = { boot, native, role: noise(9001) };

function withSettings(parts: typeof OLD) {
  const image = layOutImage(parts);
  image.set(settings, 3 * PAGE_BYTES);
  return image;
}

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
    ['a smaller role', OLD, NEW_ROLE],
    ['a larger role', { ...OLD, role: noise(700) }, OLD],
    ['a new native module', OLD, { ...NEW_ROLE, native: noise(11_000) }],
    ['a tiny native module', NEW_ROLE, { boot: noise(61), native: noise(900), role: noise(50) }],
  ])('of %s survives a power cut at any moment, and can be repeated', async (_, from, to) => {
    const board = new ConsoleBoard(withSettings(from));
    const states: Uint8Array[] = [];
    let unsafeOperations = 0;
    board.onFlash = (operation) => {
      if (operation.offset === 0) unsafeOperations++;
      else states.push(...cutStates(board.storage, operation));
    };
    await upload(board, to);
    // The erase of page 0 and the write that follows it in the same command.
    expect(unsafeOperations).toBe(from.native === to.native ? 0 : 2);

    const whole = [withSettings(from), withSettings(to)];
    for (const [index, state] of states.entries()) {
      const names = readStorage(state).map((file) => file.name);
      expect(survivesPowerOn(state), `state ${index}`).toBe(true);
      expect(names[0]).toBe('.boot0');
      if (names.includes('.bootcde')) expect(whole.some((image) => same(image, state))).toBe(true);
      if (index % 13 !== 0) continue;
      const again = new ConsoleBoard(state);
      await upload(again, to);
      expect(same(state, whole[1]), `repeat from state ${index}`).toBe(true);
    }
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
