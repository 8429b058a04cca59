import { columns } from '../base/columns.js';
import { fixed, shortened } from '../base/format.js';
import { distance } from '../base/geometry.js';
import { LiveTable, type TableStream } from '../base/live-table.js';
import { terminalSafe } from '../base/text.js';
import type { Scene, Track } from './scene.js';

const REDRAW_MS = 200;
/** A file or pipe gets a new table each time, so it gets fewer. */
const APPEND_MS = 1000;
const NAME_WIDTH = 16;
const LAYOUT = { right: [1, 2, 3, 4, 5, 6], minWidth: 8 };

function rowOf(track: Track): string[] {
  const { fix, lost } = track;
  const name = shortened(terminalSafe(track.name), NAME_WIDTH);
  if (!fix || lost) return [name, `no fix${lost ? `: ${lost.replaceAll('-', ' ')}` : ''}`];
  return [
    name,
    ...fix.position.map((metres) => fixed(metres, 2)),
    fixed(track.rateHz(), 0),
    fixed(fix.bound95M * 100, 1),
    fix.truth ? fixed(distance(fix.truth, fix.position) * 100, 1) : '',
  ];
}

export function positionTable(scene: Scene, mostRows: number): string[] {
  const tracks = scene.sortedTracks();
  const time = `t = ${scene.nowS().toFixed(1)} s`;
  if (tracks.length === 0) return [`${time}: no tag yet, ${scene.site.anchors.length} fixed nodes`];
  const error = tracks.some(({ fix }) => fix?.truth) ? ['error cm'] : [];
  const rows = tracks.slice(0, mostRows).map(rowOf);
  if (tracks.length > mostRows) rows.push([`and ${tracks.length - mostRows} more`]);
  const head = [time, 'x m', 'y m', 'z m', 'Hz', '95 % cm', ...error];
  return columns([head, ...rows], LAYOUT).split('\n');
}

/** Shows the tags until the returned function is called. A terminal's table is redrawn in place. */
export function showPositions(scene: Scene, screen: TableStream): () => void {
  const table = new LiveTable(screen);
  const timer = setInterval(
    () => {
      table.show(positionTable(scene, Math.max(1, table.maxLines - 2)).join('\n'));
      if (scene.ended) clearInterval(timer);
    },
    screen.isTTY ? REDRAW_MS : APPEND_MS,
  );
  return () => clearInterval(timer);
}
