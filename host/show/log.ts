import { UwbError } from '../base/errors.js';
import type { LogEntry } from '../base/feed.js';

export type Log = (level: LogEntry['level'], text: string) => void;

/** The cause and the remedy on one line. */
export function failureText(error: unknown): string {
  if (error instanceof UwbError) return `${error.message.replace(/[^.?]$/, '$&.')} ${error.remedy}`;
  return `${error instanceof Error ? error.message : String(error)}. This is a fault in uwb.`;
}

const padded = (value: number, digits = 2): string => String(value).padStart(digits, '0');

/** The local date and time, as `2026-12-20` and `19:30:05`. */
export function localTime(date: Date): [day: string, time: string] {
  const day = [date.getFullYear(), date.getMonth() + 1, date.getDate()];
  const time = [date.getHours(), date.getMinutes(), date.getSeconds()];
  return [day.map((part) => padded(part)).join('-'), time.map((part) => padded(part)).join(':')];
}

/** A line of the log of `uwb run`. */
export function timedLine(level: LogEntry['level'], text: string, date = new Date()): string {
  const stamp = `${localTime(date).join(' ')}.${padded(date.getMilliseconds(), 3)}`;
  return `${stamp} ${level === 'warning' ? 'warning: ' : ''}${text}`;
}
