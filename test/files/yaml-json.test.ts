import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { terminalSafe } from '../../host/base/text.js';
import { decodeText, readAnchors, readJsonFile } from '../../host/files/tables/index.js';
import { needsData } from '../support/needs.js';
import { scratchFiles } from './files.js';

const file = scratchFiles();
const folder = needsData('anchor-files');

describe('anchors in YAML', () => {
  it.each([
    '7:\n  x: 1\n  y: -2\n  z: 3.5\n',
    '---\n7: {X: 1, Y: -2, Z: 3.5}',
    'n_anchors: 1\nanchor7_pos: [1, -2, 3.5]',
    'anchor:\n  7:\n    pos:\n    - 1\n    - -2\n    - 3.5',
    '"site":\n  "7": "[1, -2, 3.5]"',
    '{"anchors": [{"id": 7, "position": [1, -2, 3.5]}]}',
  ])('reads %j, whatever the file is called', (text) => {
    expect(readAnchors(file(text, 'txt'))).toEqual([{ id: '7', positionM: [1, -2, 3.5] }]);
  });

  it('lists several constellations and lets one be chosen', () => {
    const path = file('day:\n  0: [1, 1, 1]\nnight:\n  0: [2, 2, 2]\n', 'yaml');
    expect(() => readAnchors(path)).toThrow(/2 constellations: "day", "night"/);
    expect(() => readAnchors(`${path}#noon`)).toThrow(/no constellation "noon", only "day"/);
    expect(readAnchors(`${path}#night`)[0].positionM).toEqual([2, 2, 2]);
    expect(readAnchors(path, { constellation: 'day' })[0].positionM).toEqual([1, 1, 1]);
  });

  it.each<[string, RegExp]>([
    ['0: [1, 2, 3]\n1: [1, 2]', /line 2: a position needs x, y and z/],
    ['0: [1, 2, 3]\n1:\n', /line 2: anchor "1" has no position/],
    ['0: [1, 2, 3]\n0: [1, 2, 4]', /line 2: anchor "0" is already on line 1/],
    ['0:\n  x: 1\n  y: two\n  z: 3', /line 3: the coordinate "two"/],
    ['0: {x: 1,5, y: 2, z: 3}', /line 1: a decimal comma/],
    ['n_anchors: 2\nanchor0_pos: [1, 2, 3]', /line 1: n_anchors is "2" but 1/],
    ['a: &a [1, 2, 3]\nb: *a', /line 2: YAML aliases/],
    ['0: [1, 2, 3]\n  1: x: y', /line 2: not valid YAML/],
    ['name: stage', /has no anchor positions/],
  ])('refuses %j', (text, message) => {
    expect(() => readAnchors(file(text, 'yaml'))).toThrow(message);
  });

  it('refuses deep nesting of every kind', () => {
    const stairs = Array.from({ length: 100 }, (_, depth) => `${' '.repeat(depth)}a:\n`).join('');
    for (const text of ['['.repeat(50_000), '- '.repeat(50_000), stairs]) {
      expect(() => readAnchors(file(text, 'yaml'))).toThrow(/nested deeper/);
    }
  });

  it.skipIf(!folder).each([
    ['atlas-pos.yaml', 9],
    ['bitcraze-cfclient.yaml', 8],
    ['bitcraze-lpp-example.yaml', 8],
    ['bitcraze-lps-ros-sample.yaml', 6],
    ['miluv-anchors.yaml#0b', 6],
  ])('reads %s as its system saved it', (name, count) => {
    const anchors = readAnchors(join(folder!, name));
    expect(new Set(anchors.map(({ positionM }) => positionM.join())).size).toBe(count);
  });
});

describe('JSON', () => {
  const schema = z.object({ list: z.array(z.object({ size: z.number() })) });

  it('reads UTF-16 with a byte-order mark', () => {
    const path = file(Buffer.from('\ufeff{"list": [{"size": 1}]}', 'utf16le'), 'json');
    expect(readJsonFile(path, schema)).toEqual({ list: [{ size: 1 }] });
  });

  it.each<[string, RegExp]>([
    ['{"list": [\n{"size": 1},\n{"size": "2"}]}', /line 3: list\[1\]\.size: .*expected number/],
    ['{"list": [\n{}]}', /line 2: list\[0\]\.size is missing/],
    ['{"list": [\n{"size": 1},\n]}', /line 3: .*comma too many/],
    ['{"list": [],\n"list": []}', /line 2: the key "list" is given twice/],
    ['{\n// none\n}', /line 2: JSON has no comments/],
    ['{"list": NaN}', /line 1: "NaN" is not valid JSON/],
    [' ', /is empty/],
  ])('refuses %j', (text, message) => {
    expect(() => readJsonFile(file(text, 'json'), schema)).toThrow(message);
  });

  it('refuses deep nesting and a missing file', () => {
    expect(() => readJsonFile(file('['.repeat(100_000)), schema)).toThrow(/nested deeper/);
    expect(() => readJsonFile(`${file('')}.none`, schema)).toThrow(/no such file/);
  });
});

describe('text', () => {
  it('says when it falls back on Windows-1252', () => {
    const warnings: string[] = [];
    const onWarning = (text: string) => warnings.push(text);
    expect(decodeText(Uint8Array.of(0x80, 0x35, 0xe9), 'f', { onWarning })).toBe('€5é');
    expect(warnings).toEqual([expect.stringContaining('Windows-1252')]);
  });

  it('spells out what could steer a terminal', () => {
    expect(terminalSafe('Zoë\x1b[2J\r\n\x9b\u202e')).toBe('Zoë\\x1b[2J\\x0d\\x0a\\x9b\\u202e');
  });
});
