/** What the commands that work on boards have in common. */
import { Argument } from 'commander';
import { ROLES } from '../firmware/build/roles.js';

export function roleArgument(): Argument {
  return new Argument('<role>', 'what the board is to be').choices(ROLES);
}

/** For an option that may be given several times. Repeats of one value count once. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...new Set([...earlier, value])];
}
