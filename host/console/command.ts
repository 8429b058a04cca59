import type { Call } from './call.js';
import type { Session } from './session.js';

export interface OptionSpec {
  short?: string;
  /** What follows it, such as `FILE`. A switch has none. */
  value?: string;
  about: string;
}

/** A command of the console. Help, completion and usage errors all come from this. */
export interface Command {
  name: string;
  aliases?: readonly string[];
  /** Its lines in the help menu. */
  forms: readonly (readonly [usage: string, about: string])[];
  options?: Record<string, OptionSpec>;
  /** Values that look like options, such as `-x`. */
  values?: readonly string[];
  /** The rest of `help NAME`. */
  notes?: () => string;
  /** What follows its name may be the key. */
  isSecret?: boolean;
  /** What may come after the words `before`; `files` completes a path. */
  suggest?: (session: Session, before: readonly string[]) => readonly string[] | 'files';
  /** Returns the result for `--json`, or nothing if it has printed a stream of records. */
  run(call: Call, session: Session): Promise<object | undefined> | object;
}
