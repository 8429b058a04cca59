import { distance } from '../base/geometry.js';
import { terminalSafe } from '../base/text.js';
import { shortened } from './page/format.js';
import type { Scene, Track } from './scene.js';

const REDRAW_MS = 200;
/** A file or pipe gets a new table each time, so it gets fewer. */
const APPEND_MS = 1000;
const NAME_WIDTH = 16;
const COLUMN_WIDTH = 10;

export type Screen = Pick<NodeJS.WriteStream, 'write' | 'writableNeedDrain'> &
  Partial<Pick<NodeJS.WriteStream, 'isTTY' | 'rows'>>;

const line = (name: string, cells: string[]): string =>
  name.padEnd(NAME_WIDTH) + cells.map((cell) => cell.padStart(COLUMN_WIDTH)).join('');

function rowOf(track: Track): string {
  const { fix, lost } = track;
  const name = shortened(terminalSafe(track.name), NAME_WIDTH);
  if (!fix || lost)
    return `${line(name, [])}  no fix${lost ? `: ${lost.replaceAll('-', ' ')}` : ''}`;
  return line(name, [
    ...fix.position.map((metres) => metres.toFixed(2)),
    track.rateHz().toFixed(0),
    (fix.bound95M * 100).toFixed(1),
    ...(fix.truth ? [(distance(fix.truth, fix.position) * 100).toFixed(1)] : []),
  ]);
}

export function positionTable(scene: Scene, mostRows: number): string[] {
  const tracks = scene.sortedTracks();
  const time = `t = ${scene.nowS().toFixed(1)} s`;
  if (tracks.length === 0) return [`${time}: no tag yet, ${scene.site.anchors.length} fixed nodes`];
  const error = tracks.some(({ fix }) => fix?.truth) ? ['error cm'] : [];
  const rows = tracks.slice(0, mostRows).map(rowOf);
  if (tracks.length > mostRows) rows.push(`and ${tracks.length - mostRows} more`);
  return [line(time, ['x m', 'y m', 'z m', 'Hz', '95 % cm', ...error]), ...rows];
}

/** Shows the tags until the returned function is called. A terminal's table is redrawn in place. */
export function showPositions(scene: Scene, screen: Screen): () => void {
  let shownLines = 0;
  const timer = setInterval(
    () => {
      if (screen.writableNeedDrain) return;
      const lines = positionTable(scene, Math.max(1, (screen.rows || Infinity) - 3));
      const text = `${lines.join('\n')}\n`;
      // Up and erase; wrapping is off meanwhile, so that each line takes one row.
      const erase = shownLines > 0 ? `\x1b[${shownLines}A\r\x1b[J` : '';
      screen.write(screen.isTTY ? `${erase}\x1b[?7l${text}\x1b[?7h` : `${text}\n`);
      shownLines = lines.length;
      if (scene.ended) clearInterval(timer);
    },
    screen.isTTY ? REDRAW_MS : APPEND_MS,
  );
  return () => clearInterval(timer);
}
