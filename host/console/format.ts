/** The console's lists, progress and JSON. */
import { columns } from '../base/columns.js';
import { UwbError } from '../base/errors.js';
import { hex } from '../base/format.js';
import { terminalSafe } from '../base/text.js';
import type { Progress } from '../network/types.js';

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
