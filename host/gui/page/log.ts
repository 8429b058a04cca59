import type { LogLine } from '../views.js';
import { byId, element } from './dom.js';

const KEPT_LINES = 200;

export function clearLog(): void {
  byId('log').replaceChildren();
}

/** Follows the newest line, unless the user has scrolled back to read. */
export function appendLog(lines: readonly LogLine[]): void {
  if (lines.length === 0) return;
  const log = byId('log');
  const wasAtEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 24;
  for (const { utcMs, level, text } of lines) {
    const time = element('time', '', new Date(utcMs).toLocaleTimeString('en-GB'));
    log.append(element('li', level, time, element('span', '', text)));
  }
  while (log.childElementCount > KEPT_LINES) log.firstElementChild?.remove();
  if (wasAtEnd) log.scrollTop = log.scrollHeight;
}
