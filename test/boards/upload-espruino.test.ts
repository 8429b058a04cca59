import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { examinePort } from '../../host/firmware/boards/ports.js';
import { uploadImage } from '../../host/firmware/boards/upload.js';
import { layOutImage } from '../../host/firmware/build/image.js';
import { pretokenise } from '../../host/firmware/build/pretokenise.js';
import { PAGE_BYTES } from '../../host/firmware/build/storage.js';
import { fixture } from '../promises/stored.js';
import { survivesPowerOn } from './console-board.js';
import { bootEspruino, hasEspruino } from './real-espruino.js';

const boot = pretokenise('Serial1.setup(115200,{tx:D5,rx:D11});Serial1.setConsole(true)');
const pattern = (length: number, step: number) => new Uint8Array(length).map((_, i) => i * step);
const same = (a: Uint8Array, b: Uint8Array) => Buffer.compare(a, b) === 0;

/** A role of two pages that prints from flash and feeds a watchdog, as the real ones do. */
function imageOf(name: string, { nativeStep = 3, start = '' } = {}) {
  const role = pretokenise(
    `global.U=()=>"${name}";global.padding="${name.repeat(1500)}".length;E.enableWatchdog(1,false);` +
      `setInterval(()=>{E.kickWatchdog();print("POS,1,2,3,4")},100);${start}`,
  );
  const image = layOutImage({ boot, native: pattern(4500, nativeStep), role });
  image.set(readFileSync(fixture(1, 'settings-master.bin')), 3 * PAGE_BYTES);
  return image;
}

type Board = Awaited<ReturnType<typeof bootEspruino>>;

function upload(
  { simulation, port }: Board,
  image: Uint8Array,
  onProgress?: (share: number) => void,
) {
  return simulation.run(uploadImage(port, image, { clock: simulation.clock, onProgress }));
}

describe.skipIf(!hasEspruino)('an upload to real Espruino', () => {
  it.each([
    ['throws', 'global.uwbStop=()=>absent();absent()'],
    ['hangs', 'setTimeout(()=>{for(;;)E.kickWatchdog()},100)'],
  ])('replaces a role that %s', async (_, start) => {
    const board = await bootEspruino(imageOf('old', { start }));
    expect(await upload(board, imageOf('new'))).toBe('role');
    expect(await board.evaluate('U()')).toBe('new');
    expect(board.simulation.statistics().master.board.watchdogResets).toBe(0);
  });

  it.each([
    ['a blank header before data', 255, 6, false],
    ['a torn header before data', 0x5a, 6, false],
    ['a torn header before a blank page', 0x5a, 10, true],
  ])('rests on a true model of what Espruino does with %s', async (_, byte, blankEnd, survives) => {
    const image = imageOf('old').fill(255, 5 * PAGE_BYTES, blankEnd * PAGE_BYTES);
    image.fill(byte, 5 * PAGE_BYTES, 6 * PAGE_BYTES);
    expect(survivesPowerOn(image)).toBe(survives);
    const { storage } = await bootEspruino(image);
    expect(same(storage, survives ? image : new Uint8Array(image.length).fill(255))).toBe(true);
  });

  it('keeps the console and the settings through cuts all along the way', async () => {
    const board = await bootEspruino(imageOf('old'));
    const { simulation, port, storage } = board;
    const image = imageOf('new', { nativeStep: 5 });
    const settings = (bytes: Uint8Array) => bytes.subarray(3 * PAGE_BYTES, 5 * PAGE_BYTES);
    // 60 ms after a step starts, its erase or write is under way. Steps count from the start of
    // each attempt.
    for (const cutStep of [1, 1, 2, 3, 4, 8, 17, 18, 19, 2, 6]) {
      let step = 0;
      const attempt = upload(board, image, () => {
        if (step++ !== cutStep) return;
        simulation.clock.after(0.06, () => {
          simulation.apply({ node: 'master', do: 'power-off' });
          simulation.apply({ node: 'master', do: 'unplug' });
        });
      });
      await expect(attempt).rejects.toMatchObject({ code: 'disconnected' });
      simulation.apply({ node: 'master', do: 'power-on' });
      simulation.apply({ node: 'master', do: 'plug' });
      await simulation.runFor(1.5);
      expect(await board.evaluate('typeof U'), `cut in step ${cutStep}`).toBe('undefined');
      expect(same(settings(storage), settings(image))).toBe(true);
    }
    const finding = await simulation.run(examinePort(port, simulation.clock));
    expect(finding.problem).toMatch(/^Espruino 2v\d+.* with no working role/);
    await upload(board, image);
    expect(same(storage, image)).toBe(true);
    expect(await board.evaluate('U()')).toBe('new');
  });
});
