/** Boards that run the user's Espruino firmware with our Storage images. */
import { readEspruinoHex } from '../../firmware/build/espruino-hex.js';
import { storageImage } from '../../firmware/build/image.js';
import { STORAGE_ADDRESS } from '../../firmware/build/storage.js';
import type { BoardSetup, Role } from '../board.js';
import { EmulatedBoard } from './board.js';
import type { CpuOptions } from './cpu.js';
import { loadUnicorn } from './unicorn.js';

export interface EspruinoBoardOptions extends CpuOptions {
  /** All of Storage for a board. The default is what `uwb build` makes for its role. */
  storage?: (role: Role, nodeName: string) => Uint8Array;
}

/**
 * The `board` option of a simulation. The hex may come with or without SoftDevice and bootloader.
 * Throws a UwbError at once if the file is unfit or Unicorn is missing.
 */
export function espruinoBoards(
  hexPath: string,
  options: EspruinoBoardOptions = {},
): (setup: BoardSetup) => EmulatedBoard {
  const firmware = readEspruinoHex(hexPath);
  loadUnicorn();
  const storage = options.storage ?? ((role): Uint8Array => storageImage(role));
  return (setup) =>
    new EmulatedBoard(
      setup,
      [...firmware, [STORAGE_ADDRESS, storage(setup.role, setup.name)]],
      options,
    );
}
