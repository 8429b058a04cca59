import { describe, expect, it } from 'vitest';
import {
  layOutImage,
  nativeLimitBytes,
  ROLE_LIMIT_BYTES,
} from '../../host/firmware/build/image.js';
import { readStorage } from '../../host/firmware/build/storage.js';
import { survivesPowerOn } from '../boards/console-board.js';

const filled = (length: number, value: number) => new Uint8Array(length).fill(value);
const parts = { boot: filled(5, 1), native: filled(1001, 2), role: filled(7, 3) };

describe('a Storage image', () => {
  it("starts with a header in Espruino's format", () => {
    expect(Buffer.from(layOutImage(parts)).toString('hex', 0, 44)).toBe(
      `050000002e626f6f7430${'00'.repeat(22)}0101010101ffffffe9030000`,
    );
  });

  it.each([1, 1001, nativeLimitBytes(parts.boot)])(
    'has the settings and the role in fixed pages beside a module of %i bytes',
    (size) => {
      const image = layOutImage({ ...parts, native: filled(size, 2) });
      const [, native, settings, role] = readStorage(image);
      expect([native.name, settings.name, role.name]).toEqual(['uwb.bin', 'uwb.set', '.bootcde']);
      expect(native.address % 4).toBe(0);
      expect(settings.address).toBeLessThanOrEqual(0x6f000);
      expect(settings.address + settings.data.length).toBe(0x71000);
      expect(new Set(settings.data)).toEqual(new Set([0xff]));
      expect(role).toMatchObject({ address: 0x71020, data: parts.role });
      expect(survivesPowerOn(image)).toBe(true);
    },
  );

  it('keeps its last 4 kB free, or is refused', () => {
    const full = layOutImage({ ...parts, role: filled(ROLE_LIMIT_BYTES, 3) });
    expect(full.findLastIndex((byte) => byte !== 0xff)).toBe(40960 - 4096 - 1);
    expect(() => layOutImage({ ...parts, role: filled(ROLE_LIMIT_BYTES + 1, 3) }, 'tag')).toThrow(
      "The tag's code takes 16353 bytes of Storage, and there is room for 16352.",
    );
    const native = filled(nativeLimitBytes(parts.boot) + 1, 2);
    expect(() => layOutImage({ ...parts, native })).toThrow('The native module takes');
  });
});
