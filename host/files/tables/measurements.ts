/** Tables of ranges and of time differences of arrival. */
import { hexAmong } from '../../base/ids.js';
import type { RangeRow } from '../../base/measurements.js';
import { PATH_UNITS, TIME_UNITS, LENGTH_UNITS } from '../../base/units.js';
import type { Column } from './header.js';
import { LIMITS } from './limits.js';
import { tableRows, type Row } from './table.js';
import { fileError, location, textChunks, type ReadOptions } from './text.js';

export interface TdoaRow {
  readonly line: number;
  readonly timeS: number;
  readonly idA: string;
  readonly idB: string;
  /** The distance to B less the distance to A. */
  readonly tdoaM: number;
}

function endNames(letter: string, digit: string, others: string): string[] {
  const stems = ['id', '', 'anchor', 'anchorid', 'node', 'nodeid'];
  return [
    ...stems.map((stem) => stem + letter),
    `${letter}id`,
    ...stems.filter((stem) => stem !== '').map((stem) => stem + digit),
    ...others.split(' ').filter((name) => name !== ''),
  ];
}

const RANGE_COLUMNS: readonly Column[] = [
  {
    label: 'a',
    names: endNames('a', '1', 'from fromid source src initiator i node nodeid tag tagid'),
  },
  {
    label: 'b',
    names: endNames(
      'b',
      '2',
      'to toid target destination dst responder j anchor anchorid peer neighbour neighbor',
    ),
  },
  { label: 'range_m', names: ['range', 'distance', 'dist', 'd', 'r'], units: LENGTH_UNITS },
];

/** No from and to here: they would leave the sign of the difference open. */
const TDOA_COLUMNS: readonly Column[] = [
  { label: 't', names: ['t', 'time', 'timestamp'], units: TIME_UNITS },
  { label: 'idA', names: endNames('a', '1', '') },
  { label: 'idB', names: endNames('b', '2', '') },
  { label: 'tdoa_m', names: ['tdoa', 'distancediff', 'distancedifference'], units: PATH_UNITS },
];

/** Loggers write a failed measurement as an empty cell or NaN. That is a gap, not a bad file. */
function* measuredRows(
  path: string,
  maxBytes: number,
  columns: readonly Column[],
  options: ReadOptions,
): Generator<Row> {
  const valueColumn = columns.length - 1;
  let rows = 0;
  let skipped = 0;
  let firstSkippedLine = 0;
  for (const row of tableRows(textChunks(path, maxBytes, options), path, columns)) {
    rows++;
    if (!row.isBlank(valueColumn)) yield row;
    else if (skipped++ === 0) firstSkippedLine = row.line;
  }
  if (skipped === 0) return;
  const { label } = columns[valueColumn];
  if (skipped === rows) {
    throw fileError(path, firstSkippedLine, `no row has a value for ${label}`, 'Fill the column.');
  }
  const others = skipped > 1 ? `, and ${skipped - 1} more like it` : '';
  options.onWarning?.(
    `${location(path, firstSkippedLine)}: skipped a row with no ${label}${others}`,
  );
}

/** Reads `a,b,range_m`. Pairs may repeat, in either direction, or be missing. */
export function readRanges(path: string, options: ReadOptions = {}): RangeRow[] {
  const ranges: RangeRow[] = [];
  for (const row of measuredRows(path, LIMITS.rangeFileBytes, RANGE_COLUMNS, options)) {
    if (ranges.push({ a: row.id(0), b: row.id(1), rangeM: row.quantity(2) }) > LIMITS.ranges) {
      throw row.error(`there are more than ${LIMITS.ranges} ranges`, 'Keep fewer for each pair.');
    }
  }
  return ranges;
}

/** Streams `t,idA,idB,tdoa_m` in the file's order, in constant memory. */
export function* readTdoa(path: string, options: ReadOptions = {}): Generator<TdoaRow> {
  let spelt: ((id: string) => string) | undefined;
  for (const row of measuredRows(path, Infinity, TDOA_COLUMNS, options)) {
    spelt ??= hexAmong([...row.firstCells(1), ...row.firstCells(2)]);
    yield {
      line: row.line,
      timeS: row.quantity(0),
      idA: spelt(row.id(1)),
      idB: spelt(row.id(2)),
      tdoaM: row.quantity(3),
    };
  }
}
