import { stringify } from 'csv-stringify/sync';

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
const FORMULA = /^(\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n])/;
/** Spreadsheets in many locales split cells at semicolons, and our reader skips comments. */
const NEEDS_QUOTES = /[",;\t\r\n]|^(\s|#|\/\/)|\s$/;

function csvCell(cell: string | number | undefined): string {
  if (typeof cell !== 'string') return Number.isFinite(cell) ? String(cell) : '';
  if (NUMBER.test(cell)) return cell;
  const text = FORMULA.test(cell) ? `'${cell}` : cell;
  return NEEDS_QUOTES.test(text) ? stringify([[text]], { quoted: true, eof: false }) : text;
}

/**
 * One CSV line, with its newline. Text that a spreadsheet would run as a formula gets a leading
 * apostrophe; numbers, also those formatted with `toFixed`, stay numbers. NaN is an empty cell.
 */
export function csvRow(cells: readonly (string | number | undefined)[]): string {
  return `${cells.map(csvCell).join(',')}\n`;
}

/** Takes off the apostrophe that `csvRow` adds, so that a written table reads back the same. */
export function withoutFormulaGuard(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell.slice(1)) ? cell.slice(1) : cell;
}
