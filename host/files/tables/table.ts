/** Delimited text to rows, one at a time: finds the header, the separator and the decimal mark. */
import { parse } from 'csv-parse/sync';
import { UwbError } from '../../base/errors.js';
import { isBlank, parseQuantity, provenMark, type NumberStyle } from '../../base/numbers.js';
import { quoted } from '../../base/text.js';
import { withoutFormulaGuard } from './csv-row.js';
import { matchHeader, type Column, type FoundColumn } from './header.js';
import { LIMITS } from './limits.js';
import { fileError, textLines } from './text.js';

const DELIMITERS = [',', ';', '\t', '|', ' '];
/** Rows that are read ahead to learn the decimal mark. */
const SAMPLE_ROWS = 64;
/** A comment or a Markdown fence, but not a spreadsheet's error value such as #REF! or #N/A. */
const COMMENT = /^\s*(#(?!N\/A|[A-Z/0]+[!?])|\/\/|```)/;
const SUMMARY = /^(totals?|sum|mean|average):?$/i;

interface Layout {
  readonly file: string;
  readonly columns: readonly Column[];
  readonly indexes: readonly number[];
  readonly styles: readonly (NumberStyle | undefined)[];
  readonly sample: readonly Cells[];
}

interface Header {
  readonly line: number;
  readonly delimiter: string;
  readonly cells: readonly string[];
  readonly found: readonly FoundColumn[];
}

interface Cells {
  readonly line: number;
  readonly cells: readonly string[];
}

/** One row. Columns are numbered in the order in which they were asked for. */
export class Row {
  constructor(
    private readonly layout: Layout,
    readonly line: number,
    private readonly cells: readonly string[],
  ) {}

  error(cause: string, remedy: string): UwbError {
    return fileError(this.layout.file, this.line, cause, remedy);
  }

  text(column: number): string {
    return this.cells[this.layout.indexes[column]] ?? '';
  }

  /** What the table's first rows have in this column. */
  firstCells(column: number): string[] {
    return this.layout.sample.map(({ cells }) => cells[this.layout.indexes[column]]);
  }

  isBlank(column: number): boolean {
    return isBlank(this.text(column));
  }

  id(column: number): string {
    const text = this.text(column);
    if (text === '' || text.length > LIMITS.idCharacters) {
      const cause = `column ${this.layout.columns[column].label} is ${text ? 'too long' : 'empty'}`;
      throw this.error(cause, `Give an id of 1 to ${LIMITS.idCharacters} characters.`);
    }
    // A data frame with a gap in a column writes its whole numbers as 3.0.
    return text.length > 2 ? withoutFormulaGuard(text).replace(/^(\d+)[.,]0+$/, '$1') : text;
  }

  /** In metres or seconds. */
  quantity(column: number): number {
    const text = this.text(column);
    const value = parseQuantity(text, this.layout.styles[column] as NumberStyle);
    if (typeof value === 'number') return value;
    const { label } = this.layout.columns[column];
    if (value === 'ambiguous') {
      throw this.error(
        `${quoted(text)} in column ${label} could have a decimal mark or a thousands separator`,
        'Write numbers without thousands separators, and with one kind of decimal mark.',
      );
    }
    const cause = text ? `${quoted(text)} in column ${label} is not a number` : `${label} is empty`;
    throw this.error(cause, 'Give a number there, or remove the row.');
  }
}

/** Undefined while a quoted cell is still open. Most lines have no quotes and need no parser. */
function splitCells(text: string, delimiter: string): string[] | undefined {
  const line = delimiter === ' ' ? text.trim().replace(/\s+/g, ' ') : text;
  if (!line.includes('"')) return line.split(delimiter).map((cell) => cell.trim());
  try {
    const [cells] = parse(line, { delimiter, relax_quotes: true, ltrim: delimiter.trim() !== '' });
    return cells.map((cell) => cell.trim().replace(/^"(.*)"$/s, '$1'));
  } catch {
    return undefined;
  }
}

function headerCells(text: string, delimiter: string): string[] {
  const line = text.replace(/^\s*(#|%|\/\/) */, '');
  // Between spaces, "x (m)" is still one heading.
  return splitCells(delimiter === ' ' ? line.replace(/\s([([])/g, '$1') : line, delimiter) ?? [];
}

function findHeader(lines: Iterator<string>, file: string, columns: readonly Column[]): Header {
  const remedy = `Start the table with a header such as ${columns.map((c) => c.label).join(',')}.`;
  let nearest: { line: number; missing: string[] } | undefined;
  for (let line = 1; line <= LIMITS.linesBeforeHeader; line++) {
    const next = lines.next();
    if (next.done) break;
    for (const delimiter of DELIMITERS) {
      // Split at spaces, a title such as "Anchor x, y and z" would pass for a header.
      if (delimiter === ' ' && /[,;]/.test(next.value)) continue;
      const cells = headerCells(next.value, delimiter);
      const { found, problem } = matchHeader(cells, columns);
      const missing = columns.filter((_, index) => !found[index]).map((column) => column.label);
      if (missing.length === 0 && problem) {
        throw fileError(
          file,
          line,
          problem,
          'Name each column once, in m, cm, mm, ft, in or s, ms.',
        );
      }
      if (missing.length === 0) return { line, delimiter, cells, found: found as FoundColumn[] };
      if (next.value.trim() !== '' && missing.length < (nearest?.missing.length ?? Infinity)) {
        nearest = { line, missing };
      }
    }
  }
  if (!nearest) throw fileError(file, undefined, 'is empty', remedy);
  const cause =
    nearest.missing.length === columns.length
      ? 'there is no header that names the columns'
      : `the header has no column ${nearest.missing.join(', ')}`;
  throw fileError(file, nearest.line, cause, remedy);
}

const impliedHeader = (columns: readonly Column[], delimiter: string): Header => ({
  line: 0,
  delimiter,
  cells: columns.map(({ label }) => label),
  found: columns.map((_, index) => ({ index })),
});

/** How many headings the header has that names all of `columns`. Undefined if there is none. */
export function headerWidth(text: string, columns: readonly Column[]): number | undefined {
  try {
    return findHeader(textLines([text], ''), '', columns).cells.filter(Boolean).length;
  } catch (error) {
    if (error instanceof UwbError) return undefined;
    throw error;
  }
}

/** Empty rows, rules, totals, and the header again where files were joined end to end. */
function isFiller(cells: readonly string[], header: Header): boolean {
  const [first] = header.found;
  if (cells[first.index] === header.cells[first.index]) {
    if (header.found.every(({ index }) => cells[index] === header.cells[index])) return true;
  }
  return SUMMARY.test(cells[0]) || cells.every((cell) => /^[-:=]*$/.test(cell));
}

function* bodyCells(lines: Iterator<string>, file: string, header: Header): Generator<Cells> {
  const width = header.cells.length;
  let count = header.line;
  for (let next = lines.next(); !next.done; next = lines.next()) {
    const line = ++count;
    let text = next.value;
    if (COMMENT.test(text)) continue;
    let cells = splitCells(text, header.delimiter);
    while (!cells) {
      const more = lines.next();
      if (more.done || ++count - line > LIMITS.linesInCell) {
        throw fileError(file, line, 'a quote is never closed', 'Close or remove the quote.');
      }
      text += `\n${more.value}`;
      if (more.value.includes('"')) cells = splitCells(text, header.delimiter);
    }
    if (isFiller(cells, header)) continue;
    const isTooLong = cells.length > width && cells.slice(width).some((cell) => cell !== '');
    if (isTooLong || header.found.some(({ index }) => index >= cells.length)) {
      throw fileError(
        file,
        line,
        `the row has ${cells.length} cell${cells.length === 1 ? '' : 's'} but the header has ${width}`,
        isTooLong && header.delimiter === ','
          ? 'With decimal commas, separate the cells by semicolons or tabs.'
          : 'Complete or remove the row.',
      );
    }
    yield { line, cells };
  }
}

/** The unit of each numeric column, if `cells` is a row of nothing but units. */
function unitRow(
  cells: readonly string[],
  header: Header,
  columns: readonly Column[],
): (number | undefined)[] | undefined {
  const names = header.found.map(({ index }) => cells[index].replace(/[()[\]]/g, '').toLowerCase());
  const sizes = columns.map(({ units }, column) => units?.get(names[column]));
  const hasNoData = columns.every(({ units }, i) => !units || sizes[i] || isBlank(names[i]));
  return hasNoData && sizes.some(Boolean) ? sizes : undefined;
}

function layoutOf(
  file: string,
  columns: readonly Column[],
  header: Header,
  sample: Cells[],
): Layout {
  const sizesBelow = sample.length > 0 ? unitRow(sample[0].cells, header, columns) : undefined;
  if (sizesBelow) sample.shift();
  const indexes = header.found.map(({ index }) => index);
  const numeric = indexes.filter((_, column) => columns[column].units);
  const marks = sample.flatMap(({ cells }) => numeric.flatMap((i) => provenMark(cells[i]) ?? []));
  const decimalMark = marks[0] ?? (header.delimiter === ',' ? '.' : undefined);
  const styles = columns.map(({ units }, column) => {
    const unitSize = header.found[column].unitSize ?? sizesBelow?.[column];
    return units && { units, unitSize, decimalMark };
  });
  return { file, columns, indexes, styles, sample };
}

/** The rows of a table that has all of `columns`, in any order and among any others. */
export function* tableRows(
  chunks: Iterable<string>,
  file: string,
  columns: readonly Column[],
  /** For a table with no header, whose columns are just these. */
  delimiter?: string,
): Generator<Row> {
  const lines = textLines(chunks, file);
  try {
    const header = delimiter ? impliedHeader(columns, delimiter) : findHeader(lines, file, columns);
    const body = bodyCells(lines, file, header);
    const sample: Cells[] = [];
    while (sample.length < SAMPLE_ROWS) {
      const next = body.next();
      if (next.done) break;
      sample.push(next.value);
    }
    const layout = layoutOf(file, columns, header, sample);
    if (sample.length === 0) {
      throw fileError(
        file,
        header.line,
        'there are no rows under the header',
        'Add the data. Lines that start with # are comments.',
      );
    }
    for (const { line, cells } of sample) yield new Row(layout, line, cells);
    for (const { line, cells } of body) yield new Row(layout, line, cells);
  } finally {
    lines.return(undefined); // closes the file
  }
}
