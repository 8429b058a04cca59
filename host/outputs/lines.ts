import type { TagFix, TagLost } from '../base/feed.js';
import { CSV_HEADER, csvLine, jsonLine } from '../files/rows.js';
import { dropsFor, type Drops, type Output, type Warn } from './output.js';
import { defineOutput, type OutputType } from './output-type.js';
import { outputSchema } from './settings.js';
import type { TextSink } from './text-sink.js';

const TITLE = 'Standard output';
export const MAX_BACKLOG = 256 * 1024;

export type LineFormat = 'csv' | 'json';

/** One line for each fix and each loss. */
export class LinesOutput implements Output {
  private readonly drops: Drops;
  private readonly line: (event: TagFix | TagLost) => string;

  constructor(
    private readonly sink: TextSink,
    format: LineFormat,
    report: Warn | Drops,
  ) {
    this.drops = dropsFor(TITLE, report);
    this.line = format === 'csv' ? csvLine : jsonLine;
    if (format === 'csv') sink.write(CSV_HEADER);
  }

  tag(event: TagFix | TagLost): void {
    // A loss is told only once, so it has room of its own.
    const limit = event.kind === 'lost' ? 2 * MAX_BACKLOG : MAX_BACKLOG;
    if (this.sink.backlog > limit) this.drops.count('the reader is too slow');
    else this.sink.write(this.line(event));
  }

  close(): Promise<void> {
    this.drops.report();
    return Promise.resolve();
  }
}

/** Standard output is the command's to give, so this kind is not in the registry. */
export function linesTo(sink: TextSink, format: LineFormat): OutputType {
  return defineOutput({
    schema: outputSchema('lines', {}),
    title: () => TITLE,
    open: (_, context) => Promise.resolve(new LinesOutput(sink, format, context.drops)),
  });
}
