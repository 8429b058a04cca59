import { afterEach, describe, expect, it, vi } from 'vitest';
import { HOOK_CODE, METER_COSTS, METER_FALLBACK } from '../../host/sim/emulator/block-hook.js';
import { loadUnicorn, unicornIsInstalled } from '../../host/sim/emulator/unicorn.js';
import { needsPackage } from '../support/needs.js';

const installed = needsPackage('libunicorn2', unicornIsInstalled());

afterEach(() => vi.unstubAllEnvs());

it.skipIf(!installed)('advises how to install a missing library', async () => {
  vi.stubEnv('UWB_UNICORN', '/nowhere/libunicorn.so');
  const fresh = await import('../../host/sim/emulator/unicorn.ts?afresh');
  expect(fresh.loadUnicorn).toThrow(
    expect.objectContaining({ code: 'missing-tool', remedy: expect.stringMatching(/libunicorn2/) }),
  );
});

// Unicorn also emulates 64-bit ARM, so the hook for such hosts can be tried on any.
describe.skipIf(!installed)('the block hook for arm64', () => {
  const [ARM64, X1, X3, LR, PC] = [2, 200, 202, 2, 260];
  const [CODE, RETURN, FALLBACK, METER, BLOCK] = [0x100, 0x200, 0x300, 0x1000, 0x20010];

  it.each([
    ['charges a known block', 100, 30, RETURN, 70],
    ['passes an unknown block on', 100, 0, FALLBACK, 100],
    ['passes a spent budget on', 0, 30, FALLBACK, 0],
  ])('%s', (_, budget, cost, destination, left) => {
    const unicorn = loadUnicorn();
    const engine = [0];
    unicorn.check(unicorn.open(ARM64, 0, engine));
    const memory = Buffer.alloc(0x30000);
    memory.set(HOOK_CODE.arm64, CODE);
    for (const at of [RETURN, FALLBACK]) memory.writeUInt32LE(0x14000000, at); // b .
    memory.writeInt32LE(budget, METER);
    memory.writeUInt32LE(FALLBACK, METER + METER_FALLBACK);
    memory.writeUInt16LE(cost, METER + METER_COSTS + BLOCK);
    unicorn.check(unicorn.mapMemory(engine[0], 0, memory.length, 7, memory));
    for (const [register, value] of [
      [X1, BLOCK],
      [X3, METER],
      [LR, RETURN],
    ]) {
      unicorn.writeRegister(engine[0], register, BigUint64Array.of(BigInt(value)));
    }
    unicorn.check(unicorn.start(engine[0], CODE, 0, 0, 20));
    const pc = new BigUint64Array(1);
    unicorn.readRegister(engine[0], PC, pc);
    unicorn.close(engine[0]);
    expect([Number(pc[0]), memory.readInt32LE(METER)]).toEqual([destination, left]);
  });
});
