// The forms in which other programs and people write anchors, ranges and TDoA values.
import { describe, expect, it } from 'vitest';
import { idIndex } from '../../host/base/ids.js';
import { readAnchors, readHeights, readRanges, readTdoa } from '../../host/files/tables/index.js';
import { scratchFiles } from './files.js';

const file = scratchFiles();

function read(reader, text, ending = 'csv') {
  const warnings = [];
  const rows = [...reader(file(text, ending), { onWarning: (line) => warnings.push(line) })];
  return { rows, warnings };
}

const THREE = [
  { id: '0', positionM: [0, 0, 0.5] },
  { id: '1', positionM: [8, 0, 3] },
  { id: '2', positionM: [8, 6, 0.5] },
];
const flat = (line) => THREE.map(({ id, positionM }) => line(id, ...positionM)).join('\n');

describe('anchors', () => {
  it.each([
    `anchors:\n${flat((_, x, y, z) => `  - [${x}, ${y}, ${z}]`)}\nstart_rotation: [0, 0, 0, 1]`,
    `start: [1, 1, 1]\nanchors:\n${flat((_, x, y, z) => `  - [${x}, ${y}, ${z}]`)}`,
    `\`\`\`yaml\n${flat((id, ...at) => `${id}: [${at}]`)}\n\`\`\``,
    `gains: [1, 2]\n${flat((id, x, y, z) => `${id}: [${x}, ${y}, ${z}]`)}`,
    flat((id, x, y, z) => `anchor${id}_x: ${x}\nanchor${id}_y: ${y}\nanchor${id}_z: ${z}`),
    flat(
      (id, x, y, z) =>
        `/uwb/anchor_7${id}_id: ${id}\n/uwb/anchor_7${id}_coordinates: [${x}, ${y}, ${z}]`,
    ),
    flat(
      (id, x, y, z) =>
        `- {anchor_id: ${id}, anchor_x: ${x}, pos_y: ${y}, z_cm: ${100 * z}, z_std: 9}`,
    ),
    `unit: mm\nanchors:\n${flat((id, ...at) => `  ${id}: [${at.map((v) => 1000 * v)}]`)}`,
  ])('are read from the YAML %j', (text) => {
    expect(read(readAnchors, text, 'yaml')).toEqual({ rows: THREE, warnings: [] });
  });

  it.each<[string, RegExp]>([
    ['left: [0, 0, 1]\nright: [8, 0, 1]\nback: [4, 6]', /line 3: a position needs x, y and z/],
    ['anchor0_x: 1\nanchor0_y: 2', /line 1: a position needs x, y and z/],
    ['unit: yd\n0: [1, 2, 3]', /line 1: the unit "yd" is not known/],
    ['a:\n  0: [0, 0, 1]\n  1: [1, 0, 1]\n  2: [0, 1, 1]\nb:\n  0: [0, 0, 0]', /2 constellations/],
  ])('are refused in the YAML %j', (text, message) => {
    expect(() => read(readAnchors, text, 'yaml')).toThrow(message);
  });

  it.each([
    `x,y,z\n${flat((_, ...at) => at.join(','))}`,
    `x,y,z,\n${flat((_, ...at) => `${at},`)}`,
    flat((_, ...at) => at.join(', ')),
    `# stage\n${flat((_, ...at) => at.join('  '))}`,
    flat((_, ...at) => at.join(';').replaceAll('.', ',')),
  ])('with no ids are counted from 0, with a warning: %j', (text) => {
    expect(read(readAnchors, text)).toEqual({
      rows: THREE,
      warnings: [expect.stringContaining('has no ids')],
    });
  });

  it('are not counted when a column may hold their ids', () => {
    expect(() => read(readAnchors, 'Beacon,x,y,z\n7,0,0,1')).toThrow('no column id');
    expect(() => read(readAnchors, '1,0,0\n2,8,0\n3,8,6')).toThrow('there is no header');
  });

  it('may be in feet and inches, quoted by a spreadsheet or not', () => {
    const { rows } = read(readAnchors, `id,x,y,z\n0,32'10",0,1'\n1,"32'10""",0,"12"""`);
    const positionM = [expect.closeTo(10.0076, 4), 0, expect.closeTo(0.3048, 4)];
    expect(rows).toEqual([
      { id: '0', positionM },
      { id: '1', positionM },
    ]);
  });

  it.each([
    ['csv', 100, /probably in centimetres. Name the unit in the header, as in "z \(cm\)"/],
    ['yaml', 1000, /probably in millimetres. State the unit .* "unit: mm"/],
  ])('in a %s file get a warning when they are %i times too large', (ending, factor, message) => {
    const [head, form] = ending === 'csv' ? ['id,x,y,z\n', '$,@'] : ['', '$: [@]'];
    const text = flat((id, ...at) =>
      form.replace('$', id).replace('@', at.map((v) => factor * v).join()),
    );
    expect(read(readAnchors, head + text, ending).warnings).toEqual([
      expect.stringMatching(message),
    ]);
  });

  it('whose heights alone are too large get one too', () => {
    const { warnings } = read(readHeights, 'id,z\n1,30\n2,300\n3,280');
    expect(warnings).toEqual([expect.stringContaining('probably in centimetres')]);
    expect(read(readHeights, 'id,z\n1,\n2,').warnings).toEqual([
      expect.stringContaining('no height'),
    ]);
  });
});

describe('headers', () => {
  it.each([
    'node anchor dist\n1 2 3.5',
    'tag_id,anchor_id,range_raw_mm\n1,2,3500',
    'field.from,field.to,field.range_std,field.range\n1,2,9,3.5',
    'a,b,range_raw,range\n1,2,9,3.5',
  ])('of ranges: %j', (text) => {
    expect(read(readRanges, text).rows).toEqual([{ a: '1', b: '2', rangeM: 3.5 }]);
  });

  it('of TDoA values may repeat the word', () => {
    expect(read(readTdoa, 't_tdoa,idA,idB,tdoa_meas\n0.5,0,1,3.5').rows).toMatchObject([
      { timeS: 0.5, idA: '0', idB: '1', tdoaM: 3.5 },
    ]);
  });

  it('never take another quantity or an unknown unit for a range', () => {
    for (const heading of ['range_std', 'range_raw_yd', 'true_range']) {
      expect(() => read(readRanges, `a,b,${heading}\n1,2,3`)).toThrow('no column range_m');
    }
  });
});

describe('ids without letters, among hexadecimal ones', () => {
  it('are hexadecimal', () => {
    const { rows } = read(readAnchors, 'id,x,y,z\n000A,0,0,0\n0010,1,0,0\n1000,2,0,0');
    const indexOf = idIndex(rows.map(({ id }) => id));
    const spellings = ['10', '0x0A', '16', '0010', '0x10', '1000', '4096', '0011'];
    expect(spellings.map(indexOf)).toEqual([0, 0, 1, 1, 1, 2, 2, undefined]);
    expect(['0010', '000A'].map(idIndex(['0x000A', '0x0010']))).toEqual([1, 0]);
  });

  it('are so in a TDoA table too, whose anchors may be listed in decimal', () => {
    const [{ idA, idB }] = read(readTdoa, 't,a,b,tdoa\n0,0010,0009,1\n0,0009,000A,1').rows;
    expect([idA, idB].map(idIndex(['9', '10', '16']))).toEqual([2, 0]);
  });
});
