import { describe, expect, test } from 'vitest';
import { bundleBoot } from '../../host/firmware/build/bundle.js';
import { shippedFirmware } from '../../host/sim/espruino/firmware.js';
import type { VmBoard } from '../../host/sim/espruino/vm-board.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation } from '../../host/sim/simulation.js';

const SETTINGS = 0x6f000;
const NATIVE = `memory=new ArrayBuffer(6000);at=E.getAddressOf(memory,true);words=new Int32Array(memory);
  code=0x6d001;entry=E.nativeCall(code,"int(int,int,int,int)");`;
const SPI = `poke32(0x40023508,[16,20,18]);poke32(0x40023524,0x20000000);poke32(0x40023500,7);digitalWrite(D17,1);`;

/** One board with the real boot file and this script in place of a role. */
async function boardWith(script, scenario = {}, seed = 1) {
  const firmware = () => ({ scripts: [bundleBoot(), script], image: shippedFirmware('tag').image });
  const tolerate = [
    'uncaught-exception',
    'spi-setup',
    'reset-driven-high',
    'flash-address',
    'hard-fault',
    'spi-unmasked',
    'bluetooth-on',
    'unmodelled',
    'uart-clock',
    'floating-input',
  ];
  const simulation = await Simulation.create(
    parseScenario({ master: { position: [0, 0, 0] }, anchors: [], ...scenario }),
    { firmware, tolerate, seed },
  );
  const node = simulation.node('master');
  const port = node.port;
  const board = { simulation, node, port, text: '', board: node.board as VmBoard };
  port.onData((bytes) => (board.text += Buffer.from(bytes).toString('latin1')));
  const type = async (text, waitS = 0.2) => {
    board.text = '';
    port.write(Buffer.from(text, 'latin1'));
    await simulation.runFor(waitS);
    return board.text;
  };
  const ask = async (expression, waitS?) =>
    JSON.parse(/=(.*)\r\n>$/.exec(await type(`${expression}\n`, waitS))![1]);
  await simulation.runFor(0.4);
  return Object.assign(board, {
    type,
    ask,
    rules: () => simulation.violations.map(({ rule }) => rule),
  });
}

describe('the language', () => {
  test('runs as JavaScript does, though rewritten', async () => {
    const source = `(function(){
      class Tally { constructor(start){this.total=twice(start)} add(n){this.total+=n;return this} get half(){return twice(this.total)/4} }
      function twice(n){return 2*n}
      const log=[],object={n:3,times(k){return [1,2].map(x=>x*k*this.n)},twice};
      for(let i=0;i<4;i++){if(i===1)continue;else if(i===3)break;log.push(i)}
      for(const key in {a:1,b:2})log.push(key);
      for(const x of object.times(2))switch(x){case 6:log.push("six");default:log.push(x)}
      let n=0;do n++;while(n<3);while(n<5)n+=twice(1);
      try{object.missing()}catch(e){log.push(typeof e)}finally{log.push(\`n=\${twice(n)}\`)}
      log.push(new Tally(1).add(4).half,null??object.twice(4),[3,1,2].sort((a,b)=>twice(a)-twice(b)),
        [1,2,3].filter(x=>x>1).reduce((a,b)=>a+b),[1,2].find(x=>x>1),[1].some(x=>x>1),[1].every(x=>x>0),twice.call(0,n)>9?-n:+n);
      return log})()`;
    const { ask } = await boardWith(`result=${source}`);
    expect(await ask('result')).toEqual((0, eval)(source));
  });

  test('lacks what Espruino lacks, and differs where it differs', async () => {
    const { ask, type } = await boardWith('');
    const missing = [
      'Map',
      'Symbol',
      'BigInt',
      'WebAssembly',
      'Math.hypot',
      'Math.imul',
      'Number.isInteger',
      'Array.from',
      '[].flat',
      '"".at',
      'Object.freeze',
    ];
    expect(await ask(`[${missing.map((name) => `typeof ${name}`)}]`)).toEqual(
      missing.map(() => 'undefined'),
    );
    expect(await ask('[Math.round(-1.5),new Uint8Array(new ArrayBuffer(8),2,0).length]')).toEqual([
      -2, 6,
    ]);
    expect(await type('(function(){f();function f(){}})()\n')).toContain('Uncaught');
    expect(await type('[...[1]]\n')).toContain('Uncaught');
  });

  test('nests calls 21 deep and no more', async () => {
    const { ask, type, rules } = await boardWith('function f(n){return n>1?1+f(n-1):1}');
    expect(await ask('f(21)')).toBe(21);
    expect(await type('f(22)\n')).toContain('Too much recursion');
    expect(rules()).toEqual(['uncaught-exception']);
  });

  test.each([
    ['', 0.14],
    ['x=y+z', 0.09],
    ['f(y)', 0.25],
    ['x=a[1]', 0.11],
    ['btoa(text)', 0.8],
  ])('takes the time of Espruino for "%s"', async (statement, ms) => {
    const { ask } =
      await boardWith(`y=z=1;a=new Int32Array(4);text="a".repeat(40);function f(n){return n}
      function timed(){var t=getTime();for(var i=0;i<200;i++){${statement}}return getTime()-t}
      function empty(){var t=getTime();for(var i=0;i<200;i++){}return getTime()-t}`);
    const takenMs = (await ask(statement ? 'timed()-empty()' : 'empty()', 0.6)) * 5;
    expect(takenMs).toBeGreaterThan(0.85 * ms);
    expect(takenMs).toBeLessThan(2 * ms);
  });
});

describe('time', () => {
  test('the RTC is 120 ppm off', async () => {
    const { simulation, ask } = await boardWith('');
    const first = await ask('getTime()');
    await simulation.runFor(999.8);
    expect(Math.abs((await ask('getTime()')) - first - 1000)).toBeCloseTo(0.12, 2);
  });

  test('a pause delays timers, which then make up their calls', async () => {
    const { simulation, ask } = await boardWith(
      'n=gap=0;last=getTime();setInterval(()=>{n++;gap=Math.max(gap,getTime()-last);last=getTime()},10)',
    );
    simulation.apply({ node: 'master', do: 'pause', seconds: 0.1 });
    const [gap, ticksPerS] = await ask('[gap,n/getTime()]', 0.3).then(() =>
      ask('[gap,n/getTime()]'),
    );
    expect(gap).toBeGreaterThan(0.1);
    expect(ticksPerS).toBeGreaterThan(50);
  });

  test('the watchdog restarts a hung board, and goes on through E.reboot', async () => {
    const { simulation, board, type } = await boardWith('');
    await type('E.enableWatchdog(1)\n', 3);
    expect(board.statistics().boots).toBe(1);
    await type('while(1);\n', 1.5);
    expect(board.statistics()).toMatchObject({ boots: 2, watchdogResets: 1 });
    await type('E.enableWatchdog(1);E.reboot()\n', 0.5);
    await simulation.runFor(1);
    expect(board.statistics()).toMatchObject({ boots: 4, watchdogResets: 2 });
  });
});

describe('the serial line', () => {
  test('needs its pull-up again after each set-up, and the crystal for the fast rate', async () => {
    const { simulation, type, ask, rules } = await boardWith('');
    expect(await ask('peek32(0x5000072c)')).toBe(12);
    await type('setInterval(()=>0,10);Serial1.setup(460800,{tx:D5,rx:D11})\n');
    expect(new Set(rules())).toEqual(new Set(['uart-clock']));
    simulation.apply({ node: 'master', do: 'unplug' });
    await simulation.runFor(0.05);
    expect(rules()).toContain('floating-input');
  });

  test('echoes, but not after DLE, and a damaged line does not swallow the next', async () => {
    const { type, rules } = await boardWith('U=text=>Serial1.write(text)');
    expect(await type('1+1\n')).toBe('1+1\r\n=2\r\n>');
    expect(await type('\x10U("quiet")\n')).toBe('quiet');
    expect(await type('\x10U("lost"\n\x1b[2H\x10U("next")\n')).toBe('next');
    expect(rules()).toEqual([]);
  });

  test('a write blocks once 128 bytes are waiting', async () => {
    const { ask } = await boardWith(
      'function took(n){var text="x".repeat(n),t=getTime();Serial1.write(text);return getTime()-t}',
    );
    expect(await ask('took(100)')).toBeLessThan(0.002);
    expect(await ask('took(1128)')).toBeGreaterThan(1000 / 11_520);
  });

  test('input beyond 1,024 bytes is lost while JavaScript is busy', async () => {
    const { simulation, type, board, ask } = await boardWith('');
    simulation.apply({ node: 'master', do: 'pause', seconds: 0.3 });
    await type('\x10'.repeat(1500), 0.5);
    expect(board.statistics().inputOverflows).toBe(1500 - 1024);
    await type('\n');
    expect(await ask('E.getErrorFlags()')).toEqual(['FIFO_FULL']);
  });

  test('the wrong baud rate garbles both ways', async () => {
    const { port, type, ask } = await boardWith('');
    await type('Serial1.setup(453125)\n');
    expect(await type('6*7\n')).not.toContain('42');
    port.setBaud(460_800);
    await type('\x1b[2H\n');
    expect(await ask('6*7')).toBe(42);
  });

  test('a pulled cable is reported, loses bytes and comes back at 115200', async () => {
    const { simulation, port, type, ask } = await boardWith('x=1');
    const changes: boolean[] = [];
    port.onConnection((connected) => changes.push(connected));
    port.setBaud(460_800);
    simulation.apply({ node: 'master', do: 'unplug' });
    expect(await type('x=2\n')).toBe('');
    simulation.apply({ node: 'master', do: 'plug' });
    expect([changes, await ask('x')]).toEqual([[false, true], 1]);
  });
});

describe('flash', () => {
  const cutAfter = async ({ simulation, type }, line, waitS) => {
    await type(`\x10${line}\n`, waitS);
    simulation.apply({ node: 'master', do: 'power-off' });
  };

  test('a power cut tears a write, and then an erase', async () => {
    const bench = await boardWith('Flash=require("Flash")');
    const page = () => [...bench.board.flash.view(SETTINGS, 400)];
    await cutAfter(bench, `Flash.write(new Uint8Array(400),${SETTINGS})`, 0.03);
    expect([page()[0], page()[399]]).toEqual([0, 255]);
    bench.simulation.apply({ node: 'master', do: 'power-on' });
    await bench.simulation.runFor(0.4);
    await cutAfter(bench, `Flash.erasePage(${SETTINGS})`, 0.05);
    expect(new Set(page().slice(0, 100)).size).toBeGreaterThan(20);
    expect(bench.board.statistics().flashTorn).toBe(2);
  });

  test('an erase stops the processor, and serial input overruns', async () => {
    const { type, board } = await boardWith('');
    await type(`\x10require("Flash").erasePage(${SETTINGS})\n${' '.repeat(200)}`);
    expect(board.statistics().uartOverruns).toBeGreaterThan(150);
  });
});

describe('registers', () => {
  test('the C reads the radio through SPIM2, in the time that the bits take', async () => {
    const { ask, board, rules } = await boardWith(NATIVE + SPI);
    expect(await ask('entry(at,1,4<<24,0)>>>0')).toBe(0xdeca0130);
    expect(board.statistics().spiS).toBeGreaterThanOrEqual(40 / 2e6);
    expect(rules()).toEqual([]);
  });

  test('a one-byte transfer clocks out two (anomaly 58)', async () => {
    const { type, node } = await boardWith(NATIVE + SPI);
    const counts: number[] = [];
    node.radio.exchange = (_, count) => void counts.push(count);
    await type('poke32(0x40023534,[at,1]);poke32(0x40023544,[at,1]);poke32(0x40023010,1)\n');
    expect(counts).toEqual([2]);
  });

  test.each([
    ['spi-setup', 'entry(at,1,4<<24,0)'],
    ['spi-unmasked', `${SPI}setWatch(entry,D19,{irq:true,repeat:true});poke32(0x40023010,1)`],
    ['bluetooth-on', 'NRF.wake();setWatch(entry,D19,{irq:true,repeat:true})'],
    ['reset-driven-high', 'digitalWrite(D24,1)'],
    ['flash-address', 'require("Flash").erasePage(code)'],
    ['hard-fault', 'E.nativeCall(at|1,"void()")()'],
    ['unmodelled', 'peek32(0x40008540)'],
  ])('%s is a violation', async (rule, line) => {
    const { type, rules } = await boardWith(NATIVE);
    await type(`${line}\n`);
    expect(rules()).toEqual([rule]);
  });
});
