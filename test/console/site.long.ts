// The commands that find and mend a wrong site, against one simulated network, in order.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { cancelledError } from '../../host/base/clock.js';
import { distance } from '../../host/base/geometry.js';
import { cableOf } from '../../host/network/board.js';
import { SMALL, startRig, type Rig } from '../support/rig.js';
import { scratchFolder } from '../support/scratch.js';
import { script, succeed } from './script.js';

const folder = scratchFolder();
const TRUE = [SMALL.master, ...SMALL.anchors].map(({ position }) => position);
let rig: Rig;

const run = (text, options?) => succeed(rig, text, options);
const refusal = async (text, options?) => (await script(rig, text, options)).stderr;
const positions = () => rig.network.nodes.slice(0, 5).map(({ position }) => position);
const worstM = () => Math.max(...positions().map((at, node) => distance(at, TRUE[node])));
const table = (name, rows) => {
  const lines = rows.map((at, address) => `${address},${at}`);
  writeFileSync(join(folder, name), `id,x,y,z\n${lines.join('\n')}`);
  return name;
};

beforeAll(async () => {
  rig = await startRig(SMALL);
});
afterAll(() => rig.close());

describe('the site check', () => {
  it('passes a sound site, and lists its pairs on request', async () => {
    const { stdout, stderr } = await run('check -p');
    expect(stdout).toMatch(/anchor 1 to anchor 3 +10.000 m +(9.9|10.0)\d+ m +-?0.0\d+ m/);
    expect(stdout).toContain('The stored positions fit the 10 measured distances');
    expect(stderr).not.toContain('warning');
  });

  it('warns once of a slip in `setp`, and mends it only when told to', async () => {
    const { stderr } = await run('setp anchor 2 9 0 3');
    expect(stderr.match(/warning: The distances of anchor 2 do not fit/g)).toHaveLength(1);
    const { records } = await run('check\ncheck A2 -n', { json: true });
    expect(records).toMatchObject(Array(2).fill({ fits: false, stored: false }));
    expect(positions()[2]).toEqual([9, 0, 3]);
    await run('check\nyes');
    expect(positions()[2]).toEqual([expect.closeTo(8, 0.7), 0, 3]);
    await run('setp 2 8 0 3');
  });

  it('names a table in feet, and a swap in an imported site', async () => {
    const feet = table(
      'feet.csv',
      TRUE.map((at) => at.map((metres) => metres / 0.3048)),
    );
    const { stderr } = await run(`setp -f ${feet}\ncheck -y`, { cwd: folder });
    expect(stderr).toContain('they seem to be in feet');
    expect(worstM()).toBeLessThan(0.002);

    const swapped = table('swapped.csv', TRUE.with(1, TRUE[4]).with(4, TRUE[1]));
    await run(`setp -f ${swapped}\nsite export site.json\nrestore`, { cwd: folder });
    const imported = await run('site import site.json\ncheck -y', { cwd: folder });
    expect(imported.stderr).toContain('Anchor 1 and anchor 4 seem to be swapped');
    expect(worstM()).toBeLessThan(0.002);
  });
});

describe('flip', () => {
  it('turns over a waiting survey, and then the stored one, about what was given', async () => {
    const survey = 'init --heights 1=0.3,2=3,3=0.3 --origin 1 --x-axis 2 --left 4 --offset 0';
    const lines = [`${survey} --samples 3 -n`, 'flip top-bottom -y', 'flip top -y', 'flip left -n'];
    const { records } = await run(lines.join('\n'), { json: true });
    const [found, image, back, mirrored] = records.map(({ nodes }) => nodes.map((n) => n.position));
    expect(image.slice(1, 4)).toEqual(
      found.slice(1, 4).map((at) => at.map((x) => expect.closeTo(x))),
    );
    expect(distance(image[4], found[4])).toBeGreaterThan(5);
    expect(distance(back[4], found[4])).toBeLessThan(0.01);
    expect(mirrored[4][1]).toBeCloseTo(-found[4][1]);
    await run(`setp -f ${table('true.csv', TRUE)}`, { cwd: folder });
  });

  it('exchanges the highest and lowest of positions that were typed in', async () => {
    const [{ nodes }] = (await run('flip top-bottom -n', { json: true })).records;
    expect(nodes.map(({ position }) => position[2])).toEqual(
      [0.3, 3, 0.3, 3, 0.3].map((z) => expect.closeTo(z)),
    );
    expect(await refusal('flip round')).toContain('Write `flip top-bottom`');
  });
});

describe('options', () => {
  /** The arguments that the library gets for a line. */
  async function argumentsOf(method, line) {
    const spy = vi.spyOn(rig.network, method).mockRejectedValue(cancelledError());
    await run(line, { cwd: folder });
    const [call] = spy.mock.calls;
    spy.mockRestore();
    return call;
  }

  it('of a survey reach the library', async () => {
    writeFileSync(join(folder, 'tape.csv'), 'a,b,range_ft\nA1,master,10');
    const given = `--known ${table('known.csv', TRUE.slice(0, 1))} --keep 1,A2 --taped tape.csv`;
    const line = `init 0 1 anchor 2 3 ${given} --delays --offset 30cm --up 2 --level 1,3,0`;
    expect(await argumentsOf('survey', line)).toMatchObject([
      {
        addresses: [0, 1, 2, 3],
        known: [{ id: '0', positionM: TRUE[0] }],
        keep: [1, 2],
        taped: [{ a: '1', b: '0', rangeM: 3.048 }],
        estimateDelays: true,
        offsetM: 0.3,
        frame: { up: '2', level: ['1', '3', '0'] },
      },
    ]);
  });

  it('of calibration, ranging and the radio do too', async () => {
    expect(await argumentsOf('calibrate', 'calib -a')).toMatchObject([[0, 1, 2, 3, 4], {}]);
    expect(await argumentsOf('calibrate', 'calib --taped tape.csv')).toMatchObject([
      [1, 0],
      { distances: [{ a: 1, b: 0, distanceM: 3.048 }] },
    ]);
    expect(await argumentsOf('range', 'twr anchor 2 -n 7')).toMatchObject([0, 2, { samples: 7 }]);
    const [, forced] = await argumentsOf('setRadio', 'net id 9 --force');
    expect(forced.skipSilent).toBe(true);
    expect(await argumentsOf('setRadio', 'net code 9 --here\nwait 2')).toBeUndefined();
  });

  it('spare the pairs of kept nodes their ranging', async () => {
    const [{ ranges, nodes }] = (await run('init --keep 0,1,2,3 --samples 3 -n', { json: true }))
      .records;
    expect(ranges.map(({ a, b }) => `${a}${b}`)).toEqual(['04', '14', '24', '34']);
    expect(distance(nodes[4].position, TRUE[4])).toBeLessThan(0.4);
  });
});

describe('nodes', () => {
  it('go by any of their names, and are shown by one', async () => {
    await run('name anchor 2 Left truss\nname master Desk\nname 0 Ada');
    const spellings = ['2', 'anchor 2', 'Anchor2', 'a2', '0x02', 'anchor:1', '"left truss"'];
    const { records } = await run(spellings.map((word) => `status -r ${word}`).join('\n'), {
      json: true,
    });
    expect(records).toMatchObject(Array(7).fill({ address: 2, name: 'Left truss' }));
    expect(await refusal('status -r tag 2')).toContain('An address cannot be "tag 2"');
    const { stdout } = await run('status -a\ntags');
    expect(stdout).toMatch(/^the master +Desk .* none \(root\) +0 /m);
    expect(stdout).toMatch(/^anchor 2 +Left truss .* the master +1 +\d+ ps$/m);
    expect(stdout).toMatch(/^0 +Ada +tag:0/m);
  });

  it('blink on request, and one after another to be named', async () => {
    const blinks = [];
    const node = rig.network.node.bind(rig.network);
    const spy = vi.spyOn(rig.network, 'node').mockImplementation((address) => {
      const control = Object.create(node(address));
      control.blink = (options) => (
        blinks.push([address, options.seconds]),
        node(address).blink(options)
      );
      return control;
    });
    await run('blink 3\nblink anchor 4 1min\nblink -a\n\nNear\n\nFar side');
    spy.mockRestore();
    expect(blinks.slice(0, 6)).toEqual([[3, 10], [4, 60], [0, 240], [0, 0], [1, 240], [1, 0]]); // prettier-ignore
    const names = rig.network.nodes.map(({ name }) => name);
    expect(names).toEqual(['Desk', 'Near', 'Left truss', 'Far side', undefined]);
  });
});

describe('settings', () => {
  it("take units, and are refused in the user's words", async () => {
    await run(`param height 4' 2" moved 30 cm side below`);
    expect(rig.network.parameters).toMatchObject({
      fixedHeightM: 1.27,
      movedM: 0.3,
      side: 'below',
    });
    await run('param height off side -x');
    expect(rig.network.parameters.side).toBe('-x');
    await run('param side any');
    const lines = ['param frequency 0', 'param side up', 'plain 900', 'net id -1', 'tag-rate 900'];
    const errors = (await refusal(lines.join('\n'))).match(/[\w-]+(?= cannot be)/g);
    expect(errors).toEqual(['frequency', 'side', 'plain', 'id', 'tag-rate']);
  });

  it('give a tag a rate of its own, and let a board listen all the time', async () => {
    const fixesPerS = async (line) => {
      await run(`${line}\nwait 0.5`);
      const before = rig.fixes.length;
      await run('wait 1');
      return rig.fixes.length - before;
    };
    expect(await fixesPerS('tag-rate 10 Hz')).toBeCloseTo(10, -0.5);
    expect(await fixesPerS('tag-rate off')).toBeCloseTo(40, -0.7);
    const restsOf = async () =>
      (await rig.run(rig.network.node(1).load({ intervalS: 0.5 }))).changes.idleSpells;
    expect(await restsOf()).toBeGreaterThan(0);
    await run('power-saving -r 1 off\nwait 0.3');
    expect(await restsOf()).toBe(0);
  });

  it('allow every rate below the stated highest', async () => {
    await run('param slot 2ms slots 8');
    const { highestRateHz } = rig.network;
    expect(highestRateHz).toBe(55.5);
    await run([highestRateHz, 39, 30, 21, 13].map((rateHz) => `param rate ${rateHz}`).join('\n'));
    expect(await refusal('param rate 56')).toContain('highest possible rate is 55.5 Hz');
    await run('param rate 40 slot 0 slots 0');
  });
});

describe('a console that shares its source', () => {
  it('touches no file for a user at another computer', async () => {
    const lines = ['site export far.json', 'setp -f true.csv', 'init --heights true.csv'];
    const errors = await refusal(lines.join('\n'), { cwd: folder, files: false });
    expect(errors.match(/cannot read or write files/g)).toHaveLength(3);
    expect(existsSync(join(folder, 'far.json'))).toBe(false);
  });

  it("leaves a tag's streams as they were", async () => {
    const { lease } = cableOf(await rig.board('tag:0')).link;
    lease.setStreams({ fixes: true, tdoaEvery: 3 });
    const { stderr } = await run('use tag:0\npos\ntdoa 0.2');
    expect(lease.presentStreams).toEqual({ fixes: true, tdoaEvery: 3 });
    expect(stderr).toBe('');
  });
});
