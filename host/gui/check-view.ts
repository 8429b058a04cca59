import type { SiteCheck } from '../network/types.js';
import type { CheckView } from './views.js';

/** The library's own remedy for these names console commands. */
const CORRECTABLE =
  'Apply the correction. If the stored positions are right, clear the lines of sight.';

export function checkViewOf(check: SiteCheck | undefined): CheckView | undefined {
  if (!check) return undefined;
  return {
    findings: check.findings.map(({ message, remedy, correction }) => ({
      cause: message,
      remedy: correction ? CORRECTABLE : remedy,
      moves: correction?.nodes.map(({ address, position }) => ({ address, position })) ?? [],
    })),
    pairs: check.pairs.length,
    unchecked: check.unchecked,
  };
}
