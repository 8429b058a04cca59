/** A survey that also says which of its inputs is to blame when they do not fit together. */
import { metres, point } from '../../base/format.js';
import { scale } from '../../base/geometry.js';
import { idIndex } from '../../base/ids.js';
import type { RangeRow } from '../../base/measurements.js';
import { capitalised, quoted } from '../../base/text.js';
import { doubtUnit, likelyUnit, type MistakenUnit } from '../../base/unit-doubt.js';
import { MISTAKEN_UNITS } from '../../base/units.js';
import { survey } from '../survey/survey.js';
import type { Survey, SurveyOptions, SurveyWarning } from '../survey/types.js';
import { diagnoseSite } from './diagnose.js';

const [FEET] = MISTAKEN_UNITS;
/** Hardly a rig has its lowest node this high, but 10 feet is a usual height. */
const MAX_LOWEST_M = 10;
const MAX_PLAUSIBLE_M = 150;
const USUAL_LARGEST_M = 10;
/** More than uncalibrated boards add, and less than raw ones do. */
const MAX_USUAL_OFFSET_M = 5;
const DOUBTFUL_OUTLIER_SHARE = 0.12;

type Input = SurveyOptions & { readonly ranges: readonly RangeRow[] };

const rescaled = (rows: readonly RangeRow[] = [], size: number): RangeRow[] =>
  rows.map((row) => ({ ...row, rangeM: row.rangeM * size }));

/** Each input: its lengths, and everything with these in another unit. */
const PARTS: Record<string, (all: Input, size: number) => [lengths: number[], changed: Input]> = {
  heights: (all, size) => [
    (all.heights ?? []).map(({ zM }) => zM),
    { ...all, heights: all.heights?.map(({ id, zM }) => ({ id, zM: zM * size })) },
  ],
  'known positions': (all, size) => [
    (all.known ?? []).flatMap(({ positionM }) => positionM),
    { ...all, known: all.known?.map((one) => ({ ...one, positionM: scale(one.positionM, size) })) },
  ],
  'taped distances': (all, size) => [
    (all.taped ?? []).map(({ rangeM }) => rangeM),
    { ...all, taped: rescaled(all.taped, size) },
  ],
  ranges: (all, size) => [
    all.ranges.slice(0, 1000).map(({ rangeM }) => rangeM),
    { ...all, ranges: rescaled(all.ranges, size) },
  ],
};

const outlierShare = ({ pairs }: Survey): number =>
  pairs.filter(({ isOutlier }) => isOutlier).length / pairs.length;

const isDoubtful = (result: Survey): boolean =>
  result.warnings.some(({ kind }) => kind === 'poor-fit') ||
  outlierShare(result) > DOUBTFUL_OUTLIER_SHARE;

function unitWarning(cause: string, { symbol }: MistakenUnit): SurveyWarning {
  const message = `${cause} If so, name the unit in the header or after each number, as "(${symbol})" or "12${symbol}".`;
  return { kind: 'unit', ids: [], message };
}

/** The inputs that would make all fit if they were in another unit. */
function betterUnits(all: Input, result: Survey): SurveyWarning[] {
  const given = Object.entries(PARTS).filter(([, part]) => part(all, 1)[0].length > 0);
  if (given.length < 2) return [];
  return given.flatMap(([what, part]) => {
    const largest = Math.max(...part(all, 1)[0].map(Math.abs));
    const unit = largest > MAX_PLAUSIBLE_M ? likelyUnit(largest, USUAL_LARGEST_M) : FEET;
    const [, changed] = part(all, unit.size);
    // Shrunk lengths have shrunk residuals, whether they fit or not.
    const limitM = result.rmsResidualM * (what === 'ranges' ? unit.size : 1);
    const other = survey(changed.ranges, { ...changed, frame: undefined });
    if (isDoubtful(other) || other.rmsResidualM > Math.max(limitM, 0.05)) return [];
    return unitWarning(`The ${what} seem to be in ${unit.name}: the rest fits them then.`, unit);
  });
}

function oddSize({ heights = [] }: Input, { nodes }: Survey): SurveyWarning[] {
  const doubt = doubtUnit(nodes.map(({ positionM }) => positionM));
  if (doubt)
    return [unitWarning(`${capitalised(doubt.cause.replace('positions', 'ranges'))}.`, doubt.unit)];
  const lowestM = Math.min(...nodes.map(({ positionM }) => positionM[2]));
  if (heights.length === 0 || lowestM < MAX_LOWEST_M) return [];
  return [
    unitWarning(
      `The lowest node is ${metres(lowestM, 1)} up, so the heights may be in feet.`,
      FEET,
    ),
  ];
}

function knownMistakes({ known = [] }: Input, { pairs, offsetM }: Survey): SurveyWarning[] {
  const indexOf = idIndex(known.map(({ id }) => id));
  const rawM = Math.abs(offsetM) > MAX_USUAL_OFFSET_M ? offsetM : 0;
  const { findings } = diagnoseSite(
    known.map(({ positionM }, address) => ({ address, positionM })),
    pairs.map(({ a, b, rangeM }) => ({
      a: indexOf(a) ?? -1,
      b: indexOf(b) ?? -1,
      rangeM: rangeM - rawM,
    })),
  );
  return findings.map((fault): SurveyWarning => {
    const ids = fault.addresses.map((address) => known[address].id);
    const names = ids.map(quoted);
    const place = fault.corrections.at(0)?.positionM;
    const cause = {
      misplaced: `that of ${names.join(' or ')} seems wrong${place ? `, and ${point(place, 2)} fits` : ''}`,
      swapped: `${names.join(' and ')} seem to be swapped`,
      scale:
        fault.kind === 'scale' && fault.unit
          ? `they seem to be in ${fault.unit}`
          : 'their scale seems wrong',
      'poor-fit': 'they may be of another site',
    }[fault.kind];
    const message = `The known positions do not fit the ranges: ${cause}. Correct them, or leave them out.`;
    return { kind: 'poor-fit', ids, message };
  });
}

/** As `survey`. The likely causes of a misfit come first among the warnings. */
export function checkedSurvey(ranges: readonly RangeRow[], options: SurveyOptions = {}): Survey {
  const result = survey(ranges, options);
  const all = { ...options, ranges };
  const units = isDoubtful(result) ? betterUnits(all, result) : [];
  const causes =
    units.length > 0 ? units : [...knownMistakes(all, result), ...oddSize(all, result)];
  return { ...result, warnings: [...causes, ...result.warnings] };
}
