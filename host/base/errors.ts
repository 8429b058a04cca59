/** Stable error codes, so that callers never match on message text. */
export type ErrorCode =
  | 'bad-input' // a file, option or value is wrong
  | 'out-of-range' // a value is well formed but not allowed
  | 'not-found' // no such file, port, node or tag
  | 'missing-tool' // a program or library that the job needs is not installed
  | 'timeout' // a board or node did not answer
  | 'refused' // a board answered, and said no
  | 'disconnected' // the port closed under a command
  | 'cancelled' // the caller aborted
  | 'unsolvable' // the measurements do not determine a result
  | 'firmware' // an image or bundle is unfit, or a board runs another version
  | 'io'; // the operating system refused

/** A failure that the user can act on. The command line prints it without a stack trace. */
export class UwbError extends Error {
  override readonly name = 'UwbError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly remedy: string,
  ) {
    super(message);
  }
}
