import { onTestFinished } from 'vitest';
import { Repl } from '../../host/firmware/boards/repl.js';
import { STORAGE_ADDRESS, STORAGE_BYTES } from '../../host/firmware/build/storage.js';
import type { EmulatedBoard } from '../../host/sim/emulator/board.js';
import { espruinoBoards } from '../../host/sim/emulator/espruino-boards.js';
import { unicornIsInstalled } from '../../host/sim/emulator/unicorn.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';
import { needsEspruinoHex, needsPackage } from '../support/needs.js';

const hex = needsEspruinoHex();
export const hasEspruino = !!hex && needsPackage('libunicorn2', unicornIsInstalled());

/** One emulated board that has booted real Espruino with this Storage. It ends with the test. */
export async function bootEspruino(image: Uint8Array, seed = 1, tolerate: string[] = []) {
  const scenario = parseScenario({ master: { position: [0, 0, 0] }, anchors: [] });
  const board = espruinoBoards(hex!, { storage: () => image });
  const simulation = await Simulation.create(scenario, { board, seed, tolerate });
  onTestFinished(() => simulation.close());
  await simulation.runFor(1.5);
  const port = simulation.port('master');
  const repl = new Repl(port, simulation.clock);
  const { flash } = simulation.node('master').board as EmulatedBoard;
  return {
    simulation,
    port,
    storage: flash.subarray(STORAGE_ADDRESS, STORAGE_ADDRESS + STORAGE_BYTES),
    evaluate: async (expression: string) =>
      (await simulation.run(repl.tryEvaluate(expression, { tries: 2, waitS: 2 })))?.value,
  };
}
