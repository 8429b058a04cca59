/** Numbers as people and spreadsheets write them. */
import type { Units } from './units.js';

export type DecimalMark = '.' | ',';

/** What is known about the way in which one column writes its numbers. */
export interface NumberStyle {
  readonly units: Units;
  /** The size of the unit in the header, if it names one. */
  readonly unitSize?: number;
  /** The mark that the file's unambiguous numbers use. */
  readonly decimalMark?: DecimalMark;
}

const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** 1,234 and 1.234: one locale's decimals are another's thousands. */
const EITHER = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([.,' \u2019\u00a0\u202f])\d{3}(?:\2\d{3})*)(?:([.,])(\d*))?$/;
const NO_VALUE = /^(|-+|[+-]?nan|n\/?a|#n\/a|null|none|[+-]?inf(inity)?)$/i;
const LONGEST_NUMBER = 64;

export const isBlank = (cell: string): boolean => NO_VALUE.test(cell);

/** The decimal mark that a cell proves its file to use, if it proves any. */
export function provenMark(cell: string): DecimalMark | undefined {
  if (cell.length > LONGEST_NUMBER || EITHER.test(cell)) return undefined;
  const grouped = GROUPED.exec(cell);
  const mark = grouped ? grouped[3] : /^[+\-\u2212]?\d*([.,])\d+/.exec(cell)?.[1];
  return mark as DecimalMark | undefined;
}

/** Nobody means thousands of metres, but thousands of millimetres are the usual case. */
function eitherWay(digits: string, unitSize: number, mark?: DecimalMark): number | 'ambiguous' {
  const asDecimal = Number(digits.replace(',', '.'));
  const isSmallUnit = unitSize < 0.1;
  if (mark === undefined) return isSmallUnit ? 'ambiguous' : asDecimal;
  if (digits.includes(mark)) return asDecimal;
  return isSmallUnit ? Number(digits.replace(/[.,]/, '')) : 'ambiguous';
}

function unambiguous(digits: string): number {
  const grouped = GROUPED.exec(digits);
  if (grouped && grouped[2] !== grouped[3]) {
    return Number(`${grouped[1].replaceAll(grouped[2], '')}.${grouped[4] ?? ''}`);
  }
  const pointed = digits.replace(',', '.');
  return PLAIN.test(pointed) ? Number(pointed) : NaN;
}

/** A cell's value in metres or seconds, or why it has none. */
export function parseQuantity(cell: string, style: NumberStyle): number | 'ambiguous' | 'invalid' {
  if (cell.length > LONGEST_NUMBER) return 'invalid';
  let unitSize = style.unitSize ?? 1;
  let value: number | 'ambiguous';
  if (style.decimalMark === '.' && PLAIN.test(cell)) {
    value = Number(cell);
  } else {
    const [, number, unit] = /^(.*?)\s*(\p{L}*)$/su.exec(cell) as RegExpExecArray;
    if (unit !== '') unitSize = style.units.get(unit.toLowerCase()) ?? NaN;
    const digits = number.replace(/^[\u2212\u2013]/, '-');
    value = EITHER.test(digits)
      ? eitherWay(digits, unitSize, style.decimalMark)
      : unambiguous(digits);
  }
  if (value === 'ambiguous') return value;
  return Number.isFinite(value * unitSize) ? value * unitSize : 'invalid';
}
