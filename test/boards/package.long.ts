import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readEspruinoHex } from '../../host/firmware/build/espruino-hex.js';
import { espruinoBoards } from '../../host/sim/emulator/espruino-boards.js';
import { writePackage } from '../build/stand-in-hex.js';
import { rigFor } from '../firmware/support.js';
import { needsEspruinoHex } from '../support/needs.js';
import { SMALL } from '../support/rig.js';
import { scratchFolder } from '../support/scratch.js';
import { hasEspruino } from './real-espruino.js';

const folder = scratchFolder();

it.skipIf(!hasEspruino)('boots a cold network from a package in the published layout', async () => {
  const application = readEspruinoHex(needsEspruinoHex()!).slicePad(0x1f000, 0x4d000);
  const zip = writePackage(join(folder, 'espruino_2v29_mdbt42q.zip'), application);
  const rig = await rigFor(SMALL, { board: espruinoBoards(zip) });
  await rig.waitFor(5, () => rig.fixes.length >= 20);
  expect(rig.fixes.at(-1).errorM).toBeLessThan(0.25);
});
