/** Values as the console shows them. */
import { columns } from '../base/columns.js';
import { UwbError } from '../base/errors.js';
import type { Vec3 } from '../base/geometry.js';
import { terminalSafe } from '../base/text.js';
import type { Progress } from '../network/types.js';

export const hex = (value: number, digits = 2): string =>
  `0x${value.toString(16).toUpperCase().padStart(digits, '0')}`;

/** A value that is not known is a dash. */
export function quantity(value: number | undefined, digits: number, unit = ''): string {
  if (value === undefined || !Number.isFinite(value)) return '-';
  return `${value.toFixed(digits).replace(/^-(?=[0.]+$)/, '')} ${unit}`.trim();
}

export const metres = (value: number | undefined): string => quantity(value, 3, 'm');

export const point = (position: Vec3 | undefined): string =>
  position ? `(${position.map((value) => quantity(value, 3)).join(', ')})` : '-';

export const yesNo = (value: boolean): string => (value ? 'yes' : 'no');

export const counted = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? '' : 's'}`;

/** `Label: value` lines, but for those that have no value. */
export const fields = (values: Record<string, string | false | undefined>): string =>
  columns(
    Object.entries(values).flatMap(([label, value]) => (value ? [[`${label}:`, value]] : [])),
  );

export const progressText = ({ done, total, text }: Progress): string =>
  `[${done}/${total}] ${text}`;

/** Whole lines in which nothing can move the cursor. */
export const safeLines = (text: string): string =>
  `${text.split('\n').map(terminalSafe).join('\n')}\n`;

/** A value that is not known is null. JSON itself escapes only the first 32 control characters. */
export function jsonText(value: object): string {
  const text = JSON.stringify(value, (_, one: unknown) => one ?? null);
  return text.replace(/[^ -~]/g, (mark) =>
    terminalSafe(mark) === mark ? mark : `\\u${hex(mark.charCodeAt(0), 4).slice(2)}`,
  );
}

const JSON_VERSION = 1;

/** The line that `--json` prints for a command's result, or for its failure. */
export function outcomeJson(command: string | undefined, outcome: object | UwbError): string {
  const head = { version: JSON_VERSION, command };
  if (!(outcome instanceof UwbError)) return jsonText({ ...head, ok: true, ...outcome });
  const { code, message, remedy } = outcome;
  return jsonText({ ...head, ok: false, error: { code, message, remedy } });
}
