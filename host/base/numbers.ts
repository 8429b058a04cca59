/** Numbers as people and spreadsheets write them: in files, flags, the console and the page. */
import { DURATION_UNITS, FOOT_M, INCH_M, LENGTH_UNITS, NO_UNITS, type Units } from './units.js';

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

const DECIMAL = String.raw`\d+(?:[.,]\d{1,4})?`;
/** Word processors and phones turn the straight marks into curly ones. */
const FEET = String.raw`(?<feet>${DECIMAL})\s*(?:['\u2018\u2019\u2032]|ft\.?|feet|foot)`;
const INCH_MARK = String.raw`["\u201c\u201d\u2033]|['\u2019\u2032]{2}|in\.?|inch|inches`;
const FRACTION = String.raw`(?<above>\d{1,2})/(?<below>\d{1,2})`;
const INCHES = String.raw`(?<inches>${DECIMAL})?(?:(?:(?<=\d)[\s-]+|(?<!\d))${FRACTION})?`;
/** 12'6", 12' 6 1/2", 12'-6", 12ft 6in, 5'11, 12' and 6". */
const IMPERIAL = new RegExp(
  String.raw`^(?<sign>[+-]?)(?:${FEET}(?:\s*(?:-\s*)?(?=\d))?)?${INCHES}\s*(?<mark>${INCH_MARK})?$`,
  'i',
);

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

/** Undefined if the text is not written with a mark for feet or inches. */
function feetAndInchesM(text: string): number | undefined {
  const { sign, feet, inches, above, below, mark } = IMPERIAL.exec(text)?.groups ?? {};
  const hasInches = inches !== undefined || above !== undefined;
  if (mark === undefined ? feet === undefined : !hasInches) return undefined;
  const [wholeFeet, wholeInches] = [feet, inches].map((part = '0') => unambiguous(part));
  const allInches = wholeInches + (above === undefined ? 0 : Number(above) / Number(below));
  // 1'234 is a Swiss thousand, and 3'14 is nothing.
  if (feet !== undefined && !(allInches < 12)) return undefined;
  return (sign === '-' ? -1 : 1) * (wholeFeet * FOOT_M + allInches * INCH_M);
}

/** A cell's value in metres or seconds, or why it has none. */
export function parseQuantity(cell: string, style: NumberStyle): number | 'ambiguous' | 'invalid' {
  if (cell.length > LONGEST_NUMBER) return 'invalid';
  let unitSize = style.unitSize ?? 1;
  let value: number | 'ambiguous';
  if (style.decimalMark === '.' && PLAIN.test(cell)) {
    value = Number(cell);
  } else {
    const text = cell.replace(/^[\u2212\u2013]/, '-');
    const [, digits, unit] = /^(.*?)\s*([\p{L}\u00b0]*)$/su.exec(text) as RegExpExecArray;
    if (unit !== '') unitSize = style.units.get(unit.toLowerCase()) ?? NaN;
    value = EITHER.test(digits)
      ? eitherWay(digits, unitSize, style.decimalMark)
      : unambiguous(digits);
    if (value !== 'ambiguous' && Number.isNaN(value * unitSize) && style.units.has('ft')) {
      [value, unitSize] = [feetAndInchesM(text) ?? NaN, 1];
    }
  }
  if (value === 'ambiguous') return value;
  return Number.isFinite(value * unitSize) ? value * unitSize : 'invalid';
}

/**
 * One value that a person typed, with or without one of `units`; also a fraction such as 1/60, or
 * hexadecimal. A bare number is in the unit of size `unitSize`, and so is the result. Undefined
 * unless the whole text is one finite value.
 */
export function readNumber(typed: string, units = NO_UNITS, unitSize = 1): number | undefined {
  const text = typed.trim();
  if (PLAIN.test(text) || /^0(x[\da-f]+|b[01]+|o[0-7]+)$/i.test(text)) {
    return Number.isFinite(Number(text)) ? Number(text) : undefined;
  }
  const [, above, below = '1', unit] = /^(\d{1,9})\/(\d{1,9})\s*(\p{L}*)$/u.exec(text) ?? [];
  const number = above === undefined ? text : above + unit;
  // 1,500 may be a decimal among lengths in metres, but a count or a time may well be thousands.
  const isPointed = number.includes('.') || !units.has('m');
  const style: NumberStyle = { units, unitSize, decimalMark: isPointed ? '.' : undefined };
  const value = parseQuantity(number, style);
  if (typeof value !== 'number' || Number(below) === 0) return undefined;
  // Without the rounding, 2ms would be 2000.0000000000002 us, which is not a whole number.
  return Number((value / unitSize).toPrecision(15)) / Number(below);
}

/** In metres: 2.5, 2,5, 30cm, 1ft or 12'6". */
export const readLength = (typed: string): number | undefined => readNumber(typed, LENGTH_UNITS);

/** In seconds: 90, 250ms, 1.5min or 12h. */
export const readDuration = (typed: string): number | undefined =>
  readNumber(typed, DURATION_UNITS);
