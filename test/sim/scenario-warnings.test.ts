import { describe, expect, it } from 'vitest';
import { nearestKey } from '../../host/files/tables/unknown-keys.js';
import { readScenario } from '../../host/sim/scenario-file.js';
import { scratchFiles } from '../files/files.js';
import { SMALL } from '../support/rig.js';

const file = scratchFiles();
const scaled = (node, factor) => ({ position: node.position.map((value) => value * factor) });
const rigIn = (factor) => ({
  master: scaled(SMALL.master, factor),
  anchors: SMALL.anchors.map((anchor) => scaled(anchor, factor)),
});

async function warningsOf(changes) {
  const warnings = [];
  const path = file(JSON.stringify({ ...SMALL, ...changes }, undefined, 1), 'json');
  await readScenario(path, { onWarning: (text) => warnings.push(text) });
  return warnings;
}

describe('a scenario', () => {
  it('that is sound gets no warning, and neither does the demo', async () => {
    const walls = [{ from: [-500, 3], to: [500, 3], material: 'wood' }];
    expect(await warningsOf({ walls, $schema: 'scenario.json' })).toEqual([]);
    const demo = await readScenario('demo', { onWarning: (text) => expect.fail(text) });
    expect(demo).toMatchObject({ radio: { channel: 'room' }, tags: { length: 3 } });
  });

  it.each([
    [{ rateHZ: 50 }, 'rateHZ', 'rateHz'],
    [{ radio: { los: 0.5 } }, 'radio.los', 'loss'],
    [{ serial: { buffer_bytes: 64 } }, 'serial.buffer_bytes', 'bufferBytes'],
    [{ tags: [{ path: [[0, 1, 1, 1]], wron: true }] }, 'tags[0].wron', 'worn'],
    [{ walls: [{ from: [0, 0], to: [1, 1], lossDb: 3, delay: 1 }] }, 'walls[0].delay', 'delayM'],
    [
      { events: [{ at: 1, node: 'master', do: 'block', seconds: 1, second: 2 }] },
      'events[0].second',
      'seconds',
    ],
    [{ networks: [{ ...rigIn(1), networkID: 2 }] }, 'networks[0].networkID', 'networkId'],
    [
      { anchors: SMALL.anchors.map((anchor) => ({ ...anchor, cable: true })) },
      'anchors[0].cable',
      'cabled',
    ],
  ])('with %j is told of the nearest key, once', async (changes, path, nearest) => {
    const text = `the key ${path} is unknown, and is ignored. Did you mean "${nearest}"?`;
    expect(await warningsOf(changes)).toEqual([expect.stringContaining(text)]);
  });

  it('gets the line of an unknown key, and a bounded number of warnings', async () => {
    const path = file(`${JSON.stringify(SMALL).slice(0, -1)},\n\n"constructor": 1}`, 'json');
    const warnings = [];
    await readScenario(path, { onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([
      expect.stringMatching(/line 3: the key constructor .*nearest known key/),
    ]);
    const many = Object.fromEntries(Array.from({ length: 99 }, (_, i) => [`key${i}`, i]));
    expect(await warningsOf(many)).toHaveLength(21);
    expect(nearestKey('rate', ['radio', 'name', 'rateHz'])).toEqual({
      nearest: 'rateHz',
      isClose: true,
    });
  });

  it.each([
    [rigIn(100), /nodes are 500 m apart.*centimetres.*divide them by 100\./],
    [{ tags: [{ path: [[0, 300, 200, 150]] }] }, /tag:0.*centimetres/],
    [{ walls: [{ from: [400, 0], to: [400, 600], material: 'brick' }] }, /walls.*centimetres/],
  ])('with %j is suspected of another unit', async (changes, text) => {
    expect(await warningsOf(changes)).toEqual([expect.stringMatching(text)]);
  });

  it.each([
    [rigIn(1000), /divide millimetres by 1000/],
    [{ radio: { channel: 'hall' } }, /radio\.channel.*room/],
    [{ walls: [{ from: [0, 0], to: [1, 0] }] }, /lossDb and delayM, or a material/],
    [{ walls: [{ from: [0, 0], to: [1, 0], material: 'cheese' }] }, /concrete/],
    [{ walls: [{ from: [1, 0], to: [1, 0], lossDb: 3 }] }, /same point/],
    [{ events: [{ at: 1, do: 'open', wall: 'door' }] }, /no wall has the name "door"/],
    [
      { events: [{ at: 1, do: 'partition', nodes: ['anchor:9'], seconds: 1 }] },
      /no node "anchor:9"/,
    ],
    [{ anchors: Array(65).fill(SMALL.master) }, /anchors.*64/],
  ])('with %j is refused', async (changes, text) => {
    await expect(warningsOf(changes)).rejects.toThrow(text);
  });
});
