import type { TagFix, TagLost } from '../base/feed.js';
import { extended } from '../base/objects.js';
import { csvRow } from './tables/csv-row.js';

/** A fix or a loss, flat: a line of CSV or JSON, or the body of an MQTT message. */
export type Row = Record<string, string | number | boolean>;

const CSV_COLUMNS = 't,tag,x,y,z,valid,name,vx,vy,vz,bound95,anchors,reason'.split(',');
export const CSV_HEADER = csvRow(CSV_COLUMNS);

/** To a tenth of a millimetre, or of a millisecond. */
const rounded = (value: number): number => Math.round(value * 1e4) / 1e4;

export function toRow(event: TagFix | TagLost): Row {
  const common = { t: rounded(event.timeS), tag: event.tag, name: event.name };
  if (event.kind === 'lost') return { ...common, valid: false, reason: event.reason };
  const [x, y, z] = event.position.map(rounded);
  const [vx, vy, vz] = event.velocity.map(rounded);
  const [sx, sy, sz] = event.sigmaM.map(rounded);
  const [correlationXy, bound95] = [event.correlationXy, event.bound95M].map(rounded);
  const anchors = event.anchorsUsed;
  // prettier-ignore
  return extended(common, {
    valid: true, x, y, z, vx, vy, vz, sx, sy, sz, correlationXy, bound95, anchors,
  });
}

/** The event that a row stands for, yet to be validated. */
export function fromRow(row: Record<string, unknown>): object {
  const numbered = row.number === undefined ? {} : { number: row.number };
  const common = { tag: row.tag, name: row.name, ...numbered, timeS: row.t };
  if (row.valid !== true) return { kind: 'lost', ...common, reason: row.reason };
  return {
    kind: 'fix',
    ...common,
    position: [row.x, row.y, row.z],
    velocity: [row.vx, row.vy, row.vz],
    sigmaM: [row.sx, row.sy, row.sz],
    correlationXy: row.correlationXy,
    bound95M: row.bound95,
    anchorsUsed: row.anchors,
  };
}

export function csvLine(event: TagFix | TagLost): string {
  // Control characters in a name would reach the terminal, or break the line in two.
  const printable = (text: string): string => text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, ' ');
  const row = toRow({ ...event, tag: printable(event.tag), name: printable(event.name) });
  const cells = CSV_COLUMNS.map((column) => row[column]);
  return csvRow(cells.map((cell) => (typeof cell === 'boolean' ? Number(cell) : cell)));
}

export function jsonLine(event: TagFix | TagLost): string {
  // JSON.stringify escapes only the first 32 control characters.
  const escaped = (mark: string): string =>
    `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `${JSON.stringify(toRow(event)).replace(/[\p{Cc}\p{Bidi_Control}]/gu, escaped)}\n`;
}
