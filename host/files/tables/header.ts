/** Finds the columns of a table by their names. */
import { quoted } from '../../base/text.js';
import type { Units } from '../../base/units.js';

export interface Column {
  /** Names in lower case without punctuation, the most telling first. */
  readonly names: readonly string[];
  /** The name that messages and the docs use. */
  readonly label: string;
  /** Absent for a column of ids. */
  readonly units?: Units;
}

export interface FoundColumn {
  readonly index: number;
  readonly unitSize?: number;
}

export interface HeaderMatch {
  /** In the order asked for; undefined where a column is missing. */
  readonly found: (FoundColumn | undefined)[];
  /** Why a header that names every column still cannot be used. */
  readonly problem?: string;
}

const LONGEST_HEADING = 80;

interface Candidate extends FoundColumn {
  readonly rank: number;
  readonly unknownUnit?: string;
}

/** Words that loggers add to a heading without changing what it means. */
const QUALIFIERS = new Set(
  `meas measured measurement raw value val mean avg average uwb twr tdoa anchor
  field msg data pose pos position point coord coordinate`.split(/\s+/),
);
/** After every plain name. */
const QUALIFIED_RANK = 100;

/** Reads `range`, `Range (mm)`, `range_mm`, `rangeMm`, `range [mm]` and `range in mm` alike. */
function named(
  words: readonly string[],
  isBracketed: boolean,
  column: Column,
): Omit<Candidate, 'index'> | undefined {
  const whole = column.names.indexOf(words.join(''));
  if (whole >= 0) return { rank: whole };
  const unit = words.at(-1) ?? '';
  const rank = column.names.indexOf(words.slice(0, words.at(-2) === 'in' ? -2 : -1).join(''));
  if (rank < 0) return undefined;
  const unitSize = column.units?.get(unit);
  if (unitSize !== undefined) return { rank, unitSize };
  // `range_std` is another column, whereas `range (yd)` is this one in a unit that we do not know.
  if (!isBracketed) return undefined;
  return column.units ? { rank, unknownUnit: unit } : { rank };
}

function candidate(cell: string, index: number, column: Column): Candidate | undefined {
  if (cell.length > LONGEST_HEADING) return undefined;
  const words = cell
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}\d]+/u)
    .filter((word) => word !== '');
  const isBracketed = /[)\]]$/.test(cell);
  const plain = named(words, isBracketed, column);
  if (plain) return { ...plain, index };
  const telling = words.filter((word) => !QUALIFIERS.has(word) || column.names.includes(word));
  const qualified = named(telling, isBracketed, column);
  return qualified && { ...qualified, index, rank: qualified.rank + QUALIFIED_RANK };
}

export function matchHeader(cells: readonly string[], columns: readonly Column[]): HeaderMatch {
  let problem: string | undefined;
  const found = columns.map((column) => {
    const [best, second] = cells
      .flatMap((cell, index) => candidate(cell, index, column) ?? [])
      .sort((a, b) => a.rank - b.rank);
    if (best?.unknownUnit) {
      problem = `the unit ${quoted(best.unknownUnit)} of column ${column.label} is not known`;
    } else if (second && second.rank === best.rank) {
      problem = `both ${quoted(cells[best.index])} and ${quoted(cells[second.index])} could be column ${column.label}`;
    }
    return best as FoundColumn | undefined;
  });
  return { found, problem };
}
