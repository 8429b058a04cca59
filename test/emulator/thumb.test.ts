import { describe, expect, it } from 'vitest';
import { CPU_HZ } from '../../host/sim/emulator/cycles.js';
import { thumbBackend } from '../../host/sim/emulator/thumb-backend.js';
import { unicornIsInstalled } from '../../host/sim/emulator/unicorn.js';
import { wasmBackend } from '../../host/sim/mcu/wasm-backend.js';
import { quantile } from '../bench/measure.js';
import { solverCycles } from '../bench/solver-cycles.js';
import { needsPackage, needsProgram } from '../support/needs.js';
import { SMALL, startRig } from '../support/rig.js';

const compiler = needsProgram('arm-none-eabi-gcc', 'gcc-arm-none-eabi');

/** The two builds take different times, which would lead their runs apart. This hides that. */
const evenlyPaced =
  (factory) =>
  (...parts) => {
    const backend = factory(...parts);
    const { ram, ramAddress, heapAddress } = backend;
    const call = (...values) => backend.call(...values);
    return {
      ram,
      ramAddress,
      heapAddress,
      call,
      takeCycles: () => 20,
      close: () => backend.close(),
    };
  };

/** Takes the C through signing, reports, ranging, reflections and each method. */
async function record(factory) {
  const scenario = {
    ...SMALL,
    anchors: [...SMALL.anchors, { position: [0, 0, 3] }, { position: [8, 0, 0.3] }],
    tags: [
      {
        reports: true,
        path: [
          [0, 2, 2, 1.5],
          [6, 6, 4, 1],
        ],
      },
    ],
    radio: { loss: 0.05, lateShare: 0.03 },
  };
  const rig = await startRig(scenario, {
    native: evenlyPaced(factory),
    reportsBy: 'both',
    tdoa: true,
  });
  const frames = [];
  rig.simulation.onFrame(({ bytes }) => frames.push(Buffer.from(bytes).toString('hex')));
  const { network } = rig;
  const range = await rig.run(network.range(1, 2, { samples: 5 }));
  for (const method of ['paper', 'bancroft', 'robust'] as const) {
    await rig.run(network.setParameters({ method }));
    await rig.runFor(0.4);
  }
  await rig.run(network.master.setKey('a passphrase for the comparison'));
  await rig.runFor(0.4);
  await rig.close();
  return { frames, range, fixes: rig.fixes, events: rig.events };
}

describe.skipIf(!needsPackage('libunicorn2', unicornIsInstalled()))('the Thumb binary', () => {
  it('gives the frames, ranges and fixes of the WebAssembly build, bit for bit', async () => {
    const [thumb, wasm] = [await record(thumbBackend), await record(wasmBackend)];
    expect(wasm.fixes.length).toBeGreaterThan(40);
    expect(wasm.events.some((event) => event.kind === 'tdoa')).toBe(true);
    expect(thumb).toEqual(wasm);
  });

  it.skipIf(!compiler)('tracks with 8 anchors in 0.3 ms of counted cycles a round', () => {
    const { tracking, fixes } = solverCycles(8, 'robust');
    expect(fixes).toBeGreaterThan(990);
    expect(quantile(tracking, 1) / CPU_HZ).toBeLessThanOrEqual(0.3e-3);
  });

  it('turns a crash into an error', () => {
    const bus = { peek32: () => 0, poke32() {} };
    const call = (code) => {
      const backend = thumbBackend(bus, Buffer.from(code, 'hex').swap16(), 0x6c100);
      try {
        return backend.call(0x6c101, 0x30000000, 2, 3, 4);
      } finally {
        backend.close();
      }
    };
    expect(call('18c84770')).toBe(6); // adds r0, r1, r3; bx lr
    expect(() => call('68004770')).toThrow(/crashed.*UNMAPPED/); // ldr r0, [r0]; bx lr
    expect(() => call('e7fe')).toThrow(/did not return/); // b .
  });
});
