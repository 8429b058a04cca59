import { describe, expect, it } from 'vitest';
import { blockCost } from '../../host/sim/emulator/cycles.js';

describe('the cycle model', () => {
  it.each([
    ['adds r0, #1', '3001', 1.5],
    ['mul.w r0, r1, r2', 'fb01 f002', 1.5],
    ['umull r0, r1, r2, r3', 'fba2 0103', 1.5],
    ['sdiv r0, r1, r2', 'fb91 f0f2', 14],
    ['udiv r0, r1, r2', 'fbb1 f0f2', 14],
    ['vdiv.f32 s15, s14, s13', 'eec7 7a26', 14],
    ['vsqrt.f32 s15, s14', 'eef1 7ac7', 14],
    ['vneg.f32 s15, s14', 'eef1 7a47', 1.5],
    ['vmul.f32 s15, s14, s13', 'ee67 7a26', 1.5],
    ['vldr s15, [r0, #16]', 'edd0 7a04', 1.5],
    ['push {r4, r5, lr}', 'b530', 4],
    ['pop.w {r4-r11, pc}', 'e8bd 8ff0', 10],
    ['ldrd r2, r3, [r0]', 'e9d0 2300', 3],
    ['tbb [pc, r0]', 'e8df f000', 1.5],
    ['vpush {d8-d9}', 'ed2d 8b04', 5],
    ['udiv, then bx lr', 'fbb1 f0f2 4770', 15.5],
  ])('charges %s', (_, halfwords, cycles) => {
    const code = Buffer.from(halfwords.replaceAll(' ', ''), 'hex').swap16();
    expect(blockCost(code, 0, code.length) / 2).toBe(cycles);
  });
});
