import { UwbError } from '../base/errors.js';
import { terminalSafe } from '../base/text.js';

/** What shells report for a command that Ctrl-C ended. */
const INTERRUPTED = 130;

function describe(error: unknown): string {
  if (error instanceof UwbError) return `${error.message}\n${error.remedy}`;
  if (!(error instanceof Error)) return String(error);
  if (process.env.UWB_DEBUG) return error.stack ?? error.message;
  const remedy =
    'syscall' in error
      ? 'The operating system refused this. Check the path, its permissions and the free space.'
      : 'This is a fault in uwb. Run it again with UWB_DEBUG=1 for the details to report.';
  return `${error.message}\n${remedy}`;
}

/** Prints the cause and the remedy, and makes the exit status non-zero. */
export function reportFailure(error: unknown): void {
  console.error(`uwb: ${describe(error).split('\n').map(terminalSafe).join('\n')}`);
  process.exitCode = error instanceof UwbError && error.code === 'cancelled' ? INTERRUPTED : 1;
}
