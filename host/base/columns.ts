export interface ColumnLayout {
  /** The columns, counted from 0, whose cells line up on the right. */
  readonly right?: readonly number[];
  /** No column is narrower, so that a table that is redrawn holds still. */
  readonly minWidth?: number;
}

/**
 * Rows of cells as lines, each column as wide as its widest cell. A row with fewer cells than the
 * first lets its last one run on across the columns.
 */
export function columns(
  rows: readonly (readonly string[])[],
  { right = [], minWidth = 0 }: ColumnLayout = {},
): string {
  const runsOn = (row: readonly string[], column: number): boolean =>
    row.length < rows[0].length && column === row.length - 1;
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? minWidth, runsOn(row, column) ? 0 : cell.length);
    });
  }
  const padded = (row: readonly string[]): string[] =>
    row.map((cell, column) =>
      right.includes(column) && !runsOn(row, column)
        ? cell.padStart(widths[column])
        : cell.padEnd(widths[column]),
    );
  return rows.map((row) => padded(row).join('  ').trimEnd()).join('\n');
}
