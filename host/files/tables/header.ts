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

/** Reads `range`, `Range (mm)`, `range_mm`, `rangeMm`, `range [mm]` and `range in mm` alike. */
function candidate(cell: string, index: number, column: Column): Candidate | undefined {
  if (cell.length > LONGEST_HEADING) return undefined;
  const words = cell
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}\d]+/u)
    .filter((word) => word !== '');
  const whole = column.names.indexOf(words.join(''));
  if (whole >= 0) return { index, rank: whole };

  const unit = words.pop() ?? '';
  if (words.at(-1) === 'in') words.pop();
  const rank = column.names.indexOf(words.join(''));
  if (rank < 0) return undefined;
  const unitSize = column.units?.get(unit);
  if (unitSize !== undefined) return { index, rank, unitSize };
  // `range_std` is another column, whereas `range (yd)` is this one in a unit that we do not know.
  if (!/[)\]]$/.test(cell)) return undefined;
  return column.units ? { index, rank, unknownUnit: unit } : { index, rank };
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
