import { describe, expect, it } from 'vitest';
import { layOutImage, nativeCode, roleLimitBytes } from '../../host/firmware/build/image.js';
import { readStorage } from '../../host/firmware/build/storage.js';
import { survivesPowerOn } from '../boards/console-board.js';

const filled = (length: number, value: number) => new Uint8Array(length).fill(value);
const parts = { boot: filled(5, 1), native: filled(1001, 2), role: filled(7, 3) };

describe('a Storage image', () => {
  it("starts with a header in Espruino's format", () => {
    expect(Buffer.from(layOutImage(parts)).toString('hex', 0, 44)).toBe(
      `050000002e626f6f7430${'00'.repeat(22)}0101010101ffffff8c2f0000`,
    );
  });

  it.each([1, 8148, 8149, 14_000])(
    'keeps its first page and the settings in place around a module of %i bytes',
    (size) => {
      const image = layOutImage({ ...parts, native: filled(size, 2) });
      const [, , settings, upper, role] = readStorage(image);
      expect(image.subarray(0, 4096)).toEqual(layOutImage(parts).subarray(0, 4096));
      // Where the first release has this file.
      expect([settings.name, settings.address]).toEqual(['uwb.set', 0x6c000 + 12_276]);
      expect(settings.address + settings.data.length).toBe(0x71000);
      expect(new Set(settings.data)).toEqual(new Set([0xff]));
      expect(nativeCode(image).address).toBe(0x6d000);
      expect(upper.address).toBe(0x71020);
      const module = [...nativeCode(image).data.subarray(0, 8148), ...upper.data];
      expect(module.lastIndexOf(2)).toBe(size - 1);
      expect(role).toMatchObject({ name: '.bootcde', data: parts.role });
      expect(survivesPowerOn(image)).toBe(true);
    },
  );

  it('takes a role that fills it, and refuses a larger role or module', () => {
    const limit = roleLimitBytes(parts.native);
    expect(layOutImage({ ...parts, role: filled(limit, 3) }).at(-1)).toBe(3);
    expect(() => layOutImage({ ...parts, role: filled(limit + 1, 3) }, 'tag')).toThrow(
      "The tag's code takes 20413 bytes of Storage, and there is room for 20412.",
    );
    const native = filled(14_001, 2);
    expect(() => layOutImage({ ...parts, native })).toThrow('The native module takes');
  });
});
