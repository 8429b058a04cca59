import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { UwbError } from '../../host/base/errors.js';
import { idIndex } from '../../host/base/ids.js';
import {
  csvRow,
  LIMITS,
  readAnchors,
  readHeights,
  readRanges,
  readTdoa,
} from '../../host/files/tables/index.js';
import { textLines } from '../../host/files/tables/text.js';
import { scratchFiles } from './files.js';

const file = scratchFiles();
const CLEAN = 'id,x,y,z\nBühne,1.5,-2.25,3\n7,1.234,0,0.5\n';
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe('an anchor table gives the clean result', () => {
  it.each<[string, string | Buffer]>([
    ['as it is', CLEAN],
    ['with a byte-order mark and CR LF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
    ['with CR alone and no last newline', CLEAN.trim().replaceAll('\n', '\r')],
    ['in UTF-16', utf16(`\ufeff${CLEAN}`)],
    ['in big-endian UTF-16 without a mark', utf16(CLEAN).swap16()],
    ['in Windows-1252', Buffer.from(CLEAN, 'latin1')],
    ['with semicolons and decimal commas', 'sep=;\nid;x;y;z\nBühne;1,5;-2,25;3\n7;1,234;0;0,5'],
    ['with quoted decimal commas', 'id,x,y,z\n"Bühne","1,5","-2,25",3\n7,"1,234",0,"0,5"'],
    [
      'with tabs and other columns',
      'Z\tnote\tY\tID\tX\n3\t"a\nb"\t-2.25\tBühne\t1.5\n0.5\t19" rack\t0\t7\t1.234',
    ],
    ['lined up with spaces', '# id   x (m)  y (m)  z (m)\nBühne  1.5  -2.25  3\n  7  1.234  0  .5'],
    [
      'as Markdown',
      '| id | x | y | z |\n|---|---|---|---|\n| Bühne | 1.5 | -2.25 | 3 |\n| 7 | 1.234 | 0 | 0.5 |',
    ],
    [
      'with a title and empty rows',
      `Stage 2, x y z,,\n\n,,,\n${CLEAN.replace('\n7', '\n,,,\n#6,0,0,0\n7')}Total,2.7,-2.25,3.5\n\n`,
    ],
    ['with units in the header', 'Anchor ID,X (mm),y_cm,z [m]\nBühne,1500,-225,3\n7.0,1234,0,5e-1'],
    ['with units under the header', 'id;x;y;z\n;mm;cm;m\nBühne;1.500,0;-225;3\n7;1.234;0;0,5'],
    ['with units in the cells', 'id,x,y,z\nBühne,150 cm,\u22122.25m,3\n7,1234mm,0,0.5'],
  ])('%s', (_, content) => {
    const close = (values: number[]) => values.map((value) => expect.closeTo(value, 9));
    expect(readAnchors(file(content))).toEqual([
      { id: 'Bühne', positionM: close([1.5, -2.25, 3]) },
      { id: '7', positionM: close([1.234, 0, 0.5]) },
    ]);
  });
});

describe('a bad anchor table is refused with line and cause', () => {
  it.each<[string | Buffer, RegExp]>([
    ['', /is empty/],
    ['id,x,y,z\n', /line 1: there are no rows/],
    ['0,1,2,3\n', /line 1: there is no header/],
    ['Stage\nid,x,y\n0,1,2', /line 2: the header has no column z/],
    ['id,x,X,y,z\n0,1,1,2,3', /line 1: both "x" and "X"/],
    ['id,x (yd),y,z\n0,1,2,3', /line 1: the unit "yd"/],
    ['id,x,y,z\n0,1,5,2,5,3,0', /line 2: the row has 7 cells/],
    ['id,x,y,z\n0,1,2', /line 2: the row has 3 cells/],
    ['id,x,y,z\n\n0,1,\x1b[2J,3', /line 3: "\\x1b\[2J" in column y is not a number/],
    ['x,y,z,id\n#REF!,1,2,0', /line 2: "#REF!" in column x/],
    ['id,x,y,z\n0,1,,3', /line 2: y is empty/],
    ['id,x,y,z\n0,1,1e999,3', /line 2: "1e999"/],
    ['id;x_mm;y_mm;z_mm\n0;1.500;2;3', /line 2: "1.500".*thousands separator/],
    ['id,x,y,z\n26,1,2,3\n0x1A,1,2,3', /line 3: anchor "0x1A" is already on line 2/],
    ['id,x,y,z\n0,12000,2,3', /line 2: .*more than 10000 m/],
    ['id,x,y,z\n"0,1,2,3\n1,1,2,3', /line 2: a quote is never closed/],
    [Buffer.from('504b030414000000', 'hex'), /workbook/],
  ])('%j', (content, message) => {
    expect(() => readAnchors(file(content))).toThrow(message);
  });

  it('beyond the limits', () => {
    const rows = Array.from({ length: LIMITS.anchors + 1 }, (_, id) => `${id},0,0,0\n`);
    expect(() => readAnchors(file(`id,x,y,z\n${rows.join('')}`))).toThrow(/more than 1024 anchors/);
    expect(() => readAnchors(file('\n'.repeat(300_000)))).toThrow(
      /larger than the limit of 256 kB/,
    );
    expect(() => readRanges(file(`a,b,range\n${'1'.repeat(200_000)}`))).toThrow(
      /line 2: is longer/,
    );
  });

  it('whatever is done to it', () => {
    const edit = fc.tuple(fc.nat(CLEAN.length), fc.constantFrom(...'",;\t\n\r #:-e0[{\0'));
    const check = fc.property(fc.array(edit), fc.constantFrom('csv', 'yaml'), (edits, ending) => {
      const text = edits.reduce((t, [at, c]) => t.slice(0, at) + c + t.slice(at + 1), CLEAN);
      try {
        return readAnchors(file(text, ending)).every((a) => a.positionM.every(Number.isFinite));
      } catch (error) {
        return error instanceof UwbError;
      }
    });
    fc.assert(check, { seed: 1, numRuns: 150 });
  });
});

describe('measurements', () => {
  it('skips failed ranges and repeated headers, and says so', () => {
    const warnings: string[] = [];
    const path = file('From,To,Distance (cm)\n1,2,NaN\n1,2,250\nFrom,To,Distance (cm)\n2,3,\n');
    expect(readRanges(path, { onWarning: (text) => warnings.push(text) })).toEqual([
      { a: '1', b: '2', rangeM: 2.5 },
    ]);
    expect(warnings).toEqual([expect.stringMatching(/line 2: skipped .* and 1 more/)]);
    expect(() => readRanges(file('a,b,range\n1,2,\n'))).toThrow(/no row has a value/);
  });

  it('converts the time and a difference given in nanoseconds', () => {
    const [row] = readTdoa(file('tdoa (ns),anchor B,anchor A,time_ms\n-10,4,2,1500\n'));
    const tdoaM = expect.closeTo(-2.998, 3);
    expect(row).toEqual({ line: 2, timeS: 1.5, idA: '2', idB: '4', tdoaM });
  });

  it('hands out TDoA rows before it has seen the end, across any chunk boundary', () => {
    const rows = readTdoa(file(`t,idA,idB,tdoa_m\r\n${'1.5,ä€,b,2\r\n'.repeat(20_000)}broken`));
    let count = 0;
    expect(() => {
      for (const { idA } of rows) count += Number(idA === 'ä€');
    }).toThrow(/line 20002/);
    expect(count).toBe(20_000);
    expect([...textLines(['a\r', '\nb\r', 'c'], 'f')]).toEqual(['a', 'b', 'c']);
  });

  it('takes heights from a table with gaps or from an anchor file', () => {
    expect(readHeights(file('id,height_cm\n1,250\n2,\n'))).toEqual([{ id: '1', zM: 2.5 }]);
    expect(readHeights(file('4: [1, 2, 3]', 'yaml'))).toEqual([{ id: '4', zM: 3 }]);
  });

  it('matches ids however they are spelt', () => {
    const indexOf = idIndex(['26', '0xCAFE030000000001', 'Left', '10']);
    const spellings = ['0x1a', '026', 'cafe030000000001', 'LEFT', 'cafe030000000002', 'A'];
    expect(spellings.map(indexOf)).toEqual([0, 0, 1, 2, undefined, undefined]);
  });
});

describe('csvRow', () => {
  it('disarms formulas and leaves numbers alone', () => {
    expect(csvRow(['=1+1', ' @a', '-2+3', '-2.50', -1e-7, NaN, 'a;=b', 'say "hi"'])).toBe(
      `'=1+1,' @a,'-2+3,-2.50,-1e-7,,"a;=b","say ""hi"""\n`,
    );
  });

  it('writes names that read back the same', () => {
    const ids = ['=cmd()', '-left', 'a,"b"', '#3', '#top', '//x'];
    const text = ['id,x,y,z\n', ...ids.map((id) => csvRow([id, -1, 0, 0]))].join('');
    expect(readAnchors(file(text)).map(({ id }) => id)).toEqual(ids);
  });
});
