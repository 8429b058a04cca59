import { UwbError } from '../base/errors.js';
import type { ErrorView } from './views.js';

/** A fault of ours must not end the server in the middle of a take, so it is shown like the rest. */
export function toProblem(error: unknown): ErrorView {
  if (error instanceof UwbError) return { cause: error.message, remedy: error.remedy };
  return {
    cause: `Unexpected failure: ${error instanceof Error ? error.message : String(error)}`,
    remedy: 'This is a fault in uwb. Try again, and report it with the steps that led here.',
  };
}
