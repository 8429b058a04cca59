import { readFileSync } from 'node:fs';
import { packagePath } from '../../host/base/package-root.js';

const module = new WebAssembly.Module(readFileSync(packagePath('native', 'uwb.wasm')));

/** The shipped WebAssembly, for functions that touch no hardware. `free` is unused memory. */
export function pureNative() {
  const noHardware = () => {
    throw new Error('this function should not touch hardware');
  };
  const { exports } = new WebAssembly.Instance(module, {
    env: { peek32: noHardware, poke32: noHardware },
  });
  return {
    call: exports,
    bytes: new Uint8Array(exports.memory.buffer),
    free: exports.__heap_base.value,
  };
}

/** native/clock.c. Stamps are numbers; they are wrapped to 40 bits on the way in. */
export function clockFilter() {
  const { call, free } = pureNative();
  const stamp = (ticks) => BigInt.asUintN(40, BigInt(Math.round(ticks)));
  return {
    update: (local, remote) =>
      ['accepted', 'outlier', 'restarted'][call.clock_update(free, stamp(local), stamp(remote))],
    latenessTicks: (local, remote) =>
      call.clock_lateness_ticks(free, stamp(local), Number(BigInt.asIntN(32, stamp(remote)))),
    sigmaTicks: (local) =>
      Math.sqrt(call.clock_variance(free, Number(BigInt.asIntN(32, stamp(local) >> 8n)))),
  };
}
