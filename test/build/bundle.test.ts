import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import { bundleFile } from '../../host/firmware/build/bundle.js';
import { pretokenise, readsTokens } from '../../host/firmware/build/pretokenise.js';
import { scratchFolder } from '../support/scratch.js';

const folder = scratchFolder();

function bundle(main: string, others: Record<string, string> = {}) {
  for (const [name, text] of Object.entries({ main, ...others })) {
    writeFileSync(join(folder, `${name}.ts`), text);
  }
  return bundleFile(join(folder, 'main.ts'));
}

function run(code: string, globals = {}) {
  const context: Record<string, unknown> = { ...globals };
  context.global = context;
  runInNewContext(code, context);
  return context;
}

describe('the bundler', () => {
  it('leaves nothing of enums and constants, also when computed across files', () => {
    const code = bundle(
      `import { Late, SIZE } from './late.js'; global.r = [Late.b, Late.c, SIZE];`,
      {
        early: 'export enum Early { a, b, WORDS } export function unused() { return 123; }',
        late: `import { Early } from './early.js';
        export enum Late { a = Early.WORDS, b = a + 1, c = -b }
        export const SIZE = Late.b * 4;`,
      },
    );
    expect(code).toBe('global.r=[3,-3,12];');
  });

  it('keeps an enum that is used as an object, and a variable that changes', () => {
    const code = bundle(`enum State { off, on } let n = 0; n++; global.r = State[n];`);
    expect(run(code).r).toBe('on');
  });

  it('refuses an enum member that esbuild would leave undefined', () => {
    const main = `import { A } from './a.js'; enum B { x = A.x, y } global.r = B.y;`;
    expect(() => bundle(main, { a: 'export enum A { x }' })).toThrow('B.y has no value');
  });

  it('declares functions before they are called, and makes only `global` global', () => {
    const code = bundle(
      `global.r = twice(2) + twice(3); function twice(n: number) { return 2 * n; }`,
    );
    expect(code.indexOf('function')).toBeLessThan(code.indexOf('global'));
    expect(run(code)).toEqual({ global: expect.anything(), r: 10 });
  });

  it('shortens our own property names, and no name that Espruino or a string sees', () => {
    const code = bundle(`
      const options = { repeat: true };
      const state = { missedRounds: 1, free: 2, byText: 3, uwbStop: 4 };
      let key = 'byText';
      setWatch(options, { unlisted: 5 });
      global.uwbStop = () => [state.missedRounds, state.free, state[key], process.memory().free];`);
    expect(code).not.toContain('missedRounds');
    const seen: unknown[] = [];
    const board = run(code, {
      setWatch: (...values: unknown[]) => seen.push(...values),
      process: { memory: () => ({ free: 9 }) },
    });
    expect(seen).toEqual([{ repeat: true }, { unlisted: 5 }]);
    expect((board.uwbStop as () => number[])()).toEqual([1, 2, 3, 9]);
  });

  it.each(['global.r = JSON.stringify(o)', 'for (const k in o) global.r = k'])(
    'keeps all property names beside %s',
    (use) => expect(run(bundle(`const o = { longName: 1 }; ${use}`)).r).toContain('longName'),
  );

  it("declares a timer's names first in a large scope, and then the most used", () => {
    const names = Array.from({ length: 80 }, (_, i) => `v${i}`);
    const declarations = names.map((name, i) => `let ${name} = ${i}; ${name}++;`).join('');
    const code = bundle(`${declarations} function tick() { global.r = v70; }
      setInterval(tick); global.all = [${names}, v79, v79, v79];`);
    const [, first, second] = /^\(\(\)=>\{var ([\w$]+),([\w$]+),/.exec(code) ?? [];
    expect(code).toContain(`${first}=70;`);
    expect(code).toContain(`${second}=79;`);
    expect(run(code, { setInterval: (tick: () => void) => tick() }).r).toBe(71);
  });

  it('writes whole numbers as integers, and no signs that pretokenising would join', () => {
    const code = bundle('global.f = (a: number, b: number) => [a * 100000, a - -b, a + +b, true];');
    expect(code).toMatch(/\*100000,.-\(-.\),.\+\(\+.\),true/);
  });

  it('lowers what it can, and names the place of what it cannot', () => {
    expect(run(bundle('const o = global.o; global.r = [o?.a ?? 2 ** 3];')).r).toEqual([8]);
    expect(() => bundle('global.f = (metres: number) => Math.hypot(metres, 1);')).toThrow(
      /main.ts cannot run on Espruino:\n {2}Math.hypot is not a known built-in, in: .*metres/,
    );
    expect(() => bundle('import "./absent.js";')).toThrow(/main.ts:1:.*absent/);
  });
});

describe('pretokenising', () => {
  it("gives Espruino's token bytes", () => {
    const bytes = Buffer.from(pretokenise('if(a)return"hi";b=-2+300'));
    expect(bytes.toString('latin1')).toBe('\xa3(a)\xab\xd1\x02hi;b=\xd4\xfe+\xd5\x2c\x01');
  });

  it('needs Espruino 2v26', () => {
    const versions = ['1v99', '2v9', '2v25', '2v26', '2v29.14', '3v00', 'new'];
    expect(versions.filter(readsTokens)).toEqual(['2v26', '2v29.14', '3v00']);
  });
});
