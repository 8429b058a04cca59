import { expect, it } from 'vitest';
import { columns } from '../../host/base/columns.js';
import * as format from '../../host/base/format.js';
import { LiveTable } from '../../host/base/live-table.js';

it('writes values with their units, a dash for the unknown, and no negative zero', () => {
  expect([-0.004, -0.006, NaN, undefined].map((value) => format.metres(value, 2))).toEqual([
    '0.00 m',
    '-0.01 m',
    '-',
    '-',
  ]);
  expect([0.042, 0.42, -4.2].map(format.lengthText)).toEqual(['4.2 cm', '42 cm', '-4.20 m']);
  expect([59, 61, 3661].map(format.clockText)).toEqual(['00:59', '01:01', '1:01:01']);
  expect([1 / 60, 49.7].map(format.rateText)).toEqual(['0.017 Hz', '50 Hz']);
  expect(format.percent(0.1234, 1)).toBe('12.3 %');
  expect([['a'], ['a', 'b', 'c']].map(format.listed)).toEqual(['a', 'a, b and c']);
});

it('lines up columns, and lets a short row run on', () => {
  const rows = [
    ['tag', 'x', 'state'],
    ['Anna', '-1.25', 'ok'],
    ['Bo', 'no fix for a long time'],
  ];
  expect(columns(rows, { right: [1] }).split('\n')).toEqual([
    'tag       x  state',
    'Anna  -1.25  ok',
    'Bo    no fix for a long time',
  ]);
});

it('erases just what it drew, and draws no more than it can erase', () => {
  const written = [];
  const table = new LiveTable({ isTTY: true, rows: 3, write: (text) => written.push(text) });
  table.show('a\nb\nc');
  table.show('d');
  table.clear();
  table.clear();
  expect(written).toEqual([
    '\x1b[?7la\nb\n\x1b[?7h',
    '\x1b[2A\r\x1b[J\x1b[?7ld\n\x1b[?7h',
    '\x1b[1A\r\x1b[J',
  ]);
});
