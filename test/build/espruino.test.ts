import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import { GLOBALS, MEMBERS, MODULES } from '../../host/firmware/build/builtins.js';
import { bundleFile } from '../../host/firmware/build/bundle.js';
import { layOutImage, storageImage } from '../../host/firmware/build/image.js';
import { pretokenise } from '../../host/firmware/build/pretokenise.js';
import { ROLES } from '../../host/firmware/build/roles.js';
import { bootEspruino, hasEspruino } from '../boards/real-espruino.js';
import { scratchFolder } from '../support/scratch.js';
import { MISREAD, SOUND } from './samples.js';

const folder = scratchFolder();
const script = (sample: string) => `let r=0;${sample};global.result=r`;
const bootConsole = () =>
  bootEspruino(
    layOutImage({
      boot: pretokenise('Serial1.setup(115200,{tx:D5,rx:D11});Serial1.setConsole(true)'),
      native: Uint8Array.of(0),
      role: pretokenise('0'),
    }),
  );

function inNode(sample: string) {
  const global = { result: undefined };
  runInNewContext(script(sample), { global });
  return JSON.stringify(global.result);
}

function onBoard(code: Uint8Array) {
  const text = `atob("${Buffer.from(code).toString('base64')}")`;
  return `try{eval(${text})}catch(e){global.result=""+e};JSON.stringify(global.result)`;
}

describe.skipIf(!hasEspruino)('real Espruino', () => {
  it('does misread everything that the check refuses', async () => {
    const { evaluate } = await bootConsole();
    for (const [, sample] of MISREAD) {
      const result = await evaluate(onBoard(Buffer.from(`(()=>{${script(sample)}})()`)));
      expect.soft(result, sample).not.toBe(inNode(sample));
      // Some errors cannot be caught, and then no result comes. The console must still be there.
      if (result === undefined) expect(await evaluate('1+1')).toBe(2);
    }
  });

  it('agrees with Node on what the check accepts, once bundled and pretokenised', async () => {
    const { evaluate } = await bootConsole();
    for (const sample of SOUND) {
      writeFileSync(join(folder, 'sample.ts'), script(sample));
      const code = pretokenise(bundleFile(join(folder, 'sample.ts')));
      expect.soft(await evaluate(onBoard(code)), sample).toBe(inNode(sample));
    }
  });

  it('has every built-in that the check allows', async () => {
    const { evaluate } = await bootConsole();
    const missing = (owner: string, names: Iterable<string>) =>
      evaluate(`"${[...names]}".split(",").filter(n=>n&&eval('typeof ${owner}'+n)=="undefined")`);
    expect(await missing('', GLOBALS)).toEqual(['undefined']);
    const owners = [
      ...Object.entries(MEMBERS),
      ...Object.entries(MODULES).map(([name, members]) => [`require("${name}")`, members] as const),
    ];
    for (const [owner, names] of owners)
      expect(await missing(`${owner}.`, names), owner).toEqual([]);
  });

  it.each(ROLES)('boots the %s from flash and leaves its files alone', async (role) => {
    const image = storageImage(role);
    const { evaluate, storage } = await bootEspruino(image);
    expect(await evaluate('require("Storage").list()')).toEqual([
      '.boot0',
      'uwb.bin',
      'uwb.set',
      'uwb.top',
      '.bootcde',
    ]);
    const address = await evaluate('E.getAddressOf(U["\\xffcod"],true)');
    expect(address).toBeGreaterThan(0x71020);
    expect(address).toBeLessThan(0x76000);
    const files = (bytes: Uint8Array) =>
      Buffer.concat([bytes.subarray(0, 0x3000), bytes.subarray(0x5000)]);
    expect(files(storage).equals(files(image))).toBe(true);
  });
});
