import type { SiteCheck } from '../network/types.js';
import type { CheckView } from './views.js';

export function checkViewOf(check: SiteCheck | undefined): CheckView | undefined {
  if (!check) return undefined;
  return {
    findings: check.findings.map(({ message, remedy, correction }) => ({
      cause: message,
      remedy,
      moves: correction?.nodes.map(({ address, position }) => ({ address, position })) ?? [],
    })),
    pairs: check.pairs.length,
    unchecked: check.unchecked,
  };
}
