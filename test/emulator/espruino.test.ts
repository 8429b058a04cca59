// Whole networks on real Espruino. All times are emulated ones, so none depends on this computer.
import { describe, expect, it, onTestFinished } from 'vitest';
import { storageFiles } from '../../host/firmware/build/image.js';
import { STORAGE_ADDRESS, STORAGE_BYTES } from '../../host/firmware/build/storage.js';
import { espruinoBoards } from '../../host/sim/emulator/espruino-boards.js';
import { unicornIsInstalled } from '../../host/sim/emulator/unicorn.js';
import { shippedFirmware } from '../../host/sim/espruino/firmware.js';
import { VmBoard } from '../../host/sim/espruino/vm-board.js';
import { wasmBackend } from '../../host/sim/mcu/wasm-backend.js';
import { measure, quantile } from '../bench/measure.js';
import { ROLE_NODES, studio } from '../bench/rooms.js';
import { grid } from '../firmware/sites.js';
import { needsEspruinoHex, needsPackage } from '../support/needs.js';
import { startRig } from '../support/rig.js';

const hex = needsEspruinoHex();
const SETTLE_S = 1;
/** The most that the S132 SoftDevice, which is not run, may add to the stack. */
const SOFTDEVICE_STACK_BYTES = 1536;

async function start(room, options = { board: espruinoBoards(hex) }) {
  const rig = await startRig(studio(room), {
    ...options,
    reportsBy: room.reporters ? 'air' : 'cable',
  });
  onTestFinished(() => rig.close());
  await rig.runFor(SETTLE_S);
  return rig;
}

describe.skipIf(!hex || !needsPackage('libunicorn2', unicornIsInstalled()))(
  'a network on real Espruino',
  { timeout: 900_000 },
  () => {
    it('starts cold, is as accurate as the simulator, and has each fix out in 10 ms', async () => {
      const room = { anchors: 8, rateHz: 100 };
      const [simulated] = (await measure(await start(room, {}), 3)).scores;
      const rig = await start(room);
      const { scores, delaysS, rates } = await measure(rig, 3);
      expect(rig.fixes[0].arrivalS).toBeLessThan(3);
      expect(scores[0].perSecond).toBeGreaterThanOrEqual(95);
      expect(scores[0].rmseM).toBeLessThanOrEqual(Math.min(0.05, 1.25 * simulated.rmseM));
      expect(quantile(delaysS, 1)).toBeLessThanOrEqual(0.01);
      for (const [name, { board }] of Object.entries(rig.simulation.statistics())) {
        expect(board).toMatchObject({ boots: 1, advertising: 0 });
        // Only the flash writes of the set-up may cost serial input.
        expect(rates[name].uartOverruns).toBe(0);
      }
    });

    it.each([
      [4, 500],
      [8, 250],
    ])('with %i anchors gives %i fixes a second on the serial port', async (anchors, rateHz) => {
      const rig = await start({ anchors, rateHz });
      const { scores, shortestGapS } = await measure(rig, 1.5);
      expect(scores[0].perSecond).toBeGreaterThanOrEqual(0.95 * rateHz);
      expect(scores[0].rmseM).toBeLessThan(0.1);
      expect(shortestGapS).toBeGreaterThanOrEqual(0.001);
      expect((await rig.board('tag:0')).baud).toBeLessThanOrEqual(460_800);
    });

    it('brings 10 reporting tags to the host at 50 Hz', async () => {
      const rig = await start({ anchors: 8, rateHz: 100, reporters: 10 });
      const { scores, shortestGapS } = await measure(rig, 2, 'master');
      expect(scores).toHaveLength(10);
      for (const { perSecond, rmseM } of scores) {
        expect(perSecond).toBeGreaterThanOrEqual(0.95 * 50);
        expect(rmseM).toBeLessThan(0.1);
      }
      expect(shortestGapS).toBeGreaterThanOrEqual(0.001);
    });

    it('leaves each role variables, Storage and stack to spare with 64 anchors', async () => {
      // The other boards only make traffic, which simulated ones do at a tenth of the cost.
      const emulated = espruinoBoards(hex);
      const board = (setup) =>
        Object.values(ROLE_NODES).includes(setup.name)
          ? emulated(setup)
          : new VmBoard(setup, shippedFirmware(setup.role), wasmBackend);
      const rig = await startRig(grid(6), { board });
      onTestFinished(() => rig.close());
      const scheduled = () => rig.network.nodes.filter(({ health }) => health === 'ok').length;
      while (scheduled() < 65 && rig.nowS() < 30) await rig.runFor(0.5);
      expect(scheduled()).toBe(65);
      expect(rig.nowS()).toBeLessThan(30);
      for (const [role, name] of Object.entries(ROLE_NODES)) {
        const counters = await rig.run((await rig.board(name)).counters());
        const { board } = rig.simulation.node(name);
        const last = storageFiles(role).at(-1);
        const free = board.flash.subarray(
          last.address + last.data.length,
          STORAGE_ADDRESS + STORAGE_BYTES,
        );
        expect(counters.variablesUsed / counters.variablesTotal).toBeLessThanOrEqual(0.8);
        // A page's erase costs serial input, and half a line is an error to the console.
        if (board.statistics().uartOverruns === 0) expect(counters.scriptErrors).toBe(0);
        expect(free.filter((byte) => byte === 0xff).length).toBeGreaterThanOrEqual(4096);
        expect(board.statistics().stackFreeBytes).toBeGreaterThan(SOFTDEVICE_STACK_BYTES);
      }
    });

    it('outlives the master and relays over two hops', async () => {
      const rig = await start({ anchors: 5, rateHz: 100 });
      const { simulation } = rig;
      const isCut = (a, b) => a === 'master' && ['anchor:3', 'anchor:4'].includes(b);
      simulation.air.tamper = (reception, { sender }, { name }) => {
        if (isCut(sender.name, name) || isCut(name, sender.name)) reception.unheard = true;
      };
      await rig.runFor(3);
      expect(rig.network.nodes.map(({ hops }) => hops).slice(3)).toEqual([1, 2, 2]);
      expect(await rig.run(rig.network.node(5).status())).toMatchObject({ scheduled: true });
      const fromS = rig.nowS();
      for (const [node, action, seconds] of [
        ['master', 'power-off', 1],
        ['anchor:0', 'power-off', 1],
        ['master', 'power-on', 3.5],
      ]) {
        simulation.apply({ node, do: action });
        await rig.runFor(seconds);
      }
      const { longestGapS, fixes, worstM } = rig.statistics({ fromS });
      expect(longestGapS).toBeLessThanOrEqual(0.1);
      expect(fixes).toBeGreaterThan(500);
      expect(worstM).toBeLessThan(0.25);
      expect((await rig.run(rig.network.master.identify())).state).toBe('running');
    });

    it('tracks again after a power cut, a reset and a hang, from what the flash has kept', async () => {
      const rig = await start({ anchors: 4, rateHz: 40 });
      const { simulation, network } = rig;
      simulation.apply({ node: 'anchor:0', do: 'hang' });
      await rig.run(network.node(2).reset());
      simulation.apply({ node: 'master', do: 'power-off' });
      await rig.runFor(0.2);
      simulation.apply({ node: 'master', do: 'power-on' });
      await rig.runFor(7);
      const [{ perSecond, rmseM }] = (await measure(rig, 1)).scores;
      expect(perSecond).toBeGreaterThanOrEqual(37);
      expect(rmseM).toBeLessThan(0.15);
      const boards = simulation.nodes.slice(0, 3).map((node) => node.board.statistics());
      expect(boards).toMatchObject([
        { boots: 2 },
        { boots: 2, watchdogResets: 1 },
        { boots: 2, watchdogResets: 0 },
      ]);
    });
  },
);
