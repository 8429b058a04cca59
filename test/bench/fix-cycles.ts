/** What a round costs the tag's processor, counted in the shipped Thumb binary. */
import type { NativeFactory } from '../../host/sim/board.js';
import { thumbBackend } from '../../host/sim/emulator/thumb-backend.js';
import { wasmBackend } from '../../host/sim/mcu/wasm-backend.js';
import { startRig } from '../support/rig.js';
import { studio } from './rooms.js';

/** Time for the tag's tracker to settle. */
const SETTLE_S = 0.6;

/**
 * Cycles for each round, ascending. The binary has no symbols, but a tag's longest stretches
 * without a register access are its rounds: clock correction, the solver, packing, and the serial
 * line's checksum and base64.
 */
export async function fixCycles(anchors: number, seconds: number): Promise<number[]> {
  const scenario = studio({ anchors, rateHz: 100 });
  let stretches: number[] = [];
  let made = 0;
  const native: NativeFactory = (...parts) => {
    const isTag = made++ === anchors + 1;
    if (!isTag) return wasmBackend(...parts);
    const backend = thumbBackend(...parts);
    const takeCycles = (): number => stretches[stretches.push(backend.takeCycles()) - 1];
    return { ...backend, takeCycles };
  };
  const rig = await startRig(scenario, { native });
  await rig.runFor(SETTLE_S);
  stretches = [];
  await rig.runFor(seconds);
  await rig.close();
  return stretches.sort((a, b) => a - b).slice(-Math.floor(seconds * scenario.rateHz));
}
