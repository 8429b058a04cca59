/** What `uwb solve` says about a layout that cannot track, and about rows that do not fit. */
import { lengthText } from '../../base/format.js';
import type { Vec3 } from '../../base/geometry.js';
import { layoutAdvice } from '../../maths/solve/layout-advice.js';
import { findMisfit, type Mistake } from '../../maths/solve/misfit.js';
import type { Arrival } from '../../maths/solve/native-solver.js';
import type { SolveOptions } from '../../maths/solve/options.js';

type NameOf = (id: number) => string;

export const layoutWarning = (
  anchorsM: readonly Vec3[],
  options: SolveOptions,
): string | undefined => layoutAdvice(anchorsM, options, (flag, value) => `--${flag} ${value}`);

function explain(mistake: Mistake, nameOf: NameOf): [cause: string, remedy: string] {
  switch (mistake.kind) {
    case 'sign':
      return [
        'the sign is reversed',
        'tdoa_m is the distance to B less the distance to A, so exchange idA and idB in the header.',
      ];
    case 'anchor-unit':
      return [
        `the anchors are in ${mistake.unit.name}`,
        `Name the unit in their file, as in "x (${mistake.unit.symbol})".`,
      ];
    case 'height-unit':
      return [
        `the anchors' heights are in ${mistake.unit.name}`,
        `Name the unit in their file, as in "z (${mistake.unit.symbol})".`,
      ];
    case 'difference-unit': {
      const { name, symbol } = mistake.unit;
      return [
        // Light covers 0.98 ft in a nanosecond.
        `the differences are in ${symbol === 'ft' ? 'feet or nanoseconds' : name}`,
        `Name the unit in the header, as in "tdoa (${symbol})".`,
      ];
    }
    case 'seconds':
      return ['the differences are in seconds', 'Name the unit in the header, as in "tdoa (s)".'];
    case 'swapped':
      return [
        `the ids of ${mistake.ids.map(nameOf).join(' and ')} are swapped`,
        'Check which of them stands where.',
      ];
    case 'shifted':
      return [
        'the ids are off by one',
        'Check that both files count the anchors from the same number.',
      ];
    case 'misplaced':
      return [
        `${nameOf(mistake.id)} is ${lengthText(mistake.offM)} off`,
        'Check that its position is not mistyped, and that nothing blocks it.',
      ];
  }
}

export function misfitWarning(
  rounds: readonly (readonly Arrival[])[],
  anchors: ReadonlyMap<number, Vec3>,
  nameOf: NameOf,
  { heightM }: SolveOptions,
): string | undefined {
  const misfit = findMisfit(rounds, anchors, heightM);
  if (!misfit) return undefined;
  const opening = 'the differences do not fit the anchors, so the fixes may be far off';
  if (misfit.mistakes.length === 0) {
    const height = heightM === undefined ? '' : ' and the height';
    return `${opening}: an arrival is typically ${lengthText(misfit.typicalM)} out. Check the sign, the units, the anchors' ids and their positions${height}.`;
  }
  const explained = misfit.mistakes.map((mistake) => explain(mistake, nameOf));
  const causes = explained.map(([cause]) => cause).join(', or ');
  const remedies = [...new Set(explained.map(([, remedy]) => remedy))].join(' ');
  return `${opening}. Probably ${causes}. ${remedies}`;
}
