import { reportFailure } from './failure.js';
import { createProgram } from './program.js';

/** A reader such as `head` has had enough. Commands wind down as on Ctrl-C, closing their files. */
function onBrokenPipe(): void {
  if (!process.emit('SIGINT')) process.exit();
}

function onOutputError(error: NodeJS.ErrnoException): void {
  if (error.code === 'EPIPE') return onBrokenPipe();
  reportFailure(error);
  process.exit();
}

// Only the first error counts: every later write to a broken pipe fails again.
process.stdout.once('error', onOutputError).on('error', () => undefined);
process.stderr.on('error', () => undefined);
process.on('uncaughtException', (error) => {
  reportFailure(error);
  process.exit();
});
await createProgram(process.argv[2])
  .then((program) => program.parseAsync())
  .catch(reportFailure);
