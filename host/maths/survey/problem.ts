/** From the user's ranges and options to a numbered, connected problem. */
import { UwbError } from '../../base/errors.js';
import { distance, type Vec3 } from '../../base/geometry.js';
import { idIndex, idKeyAmong } from '../../base/ids.js';
import type { RangeRow } from '../../base/measurements.js';
import { quoted } from '../../base/text.js';
import { mean, quantile, type RangedPair, type SurveyProblem } from './model.js';
import type { SurveyOptions, SurveyWarning } from './types.js';

/** The master and 64 anchors. */
export const MAX_NODES = 65;
/** A DW1000's two antenna delays, about 515 ns, which raw ranges still contain. */
const RAW_OFFSET_M = 154.6;
const LONGEST_RANGE_M = 1000;
/** Repeats of a pair that differ by more than this are two opinions, not one noisy value. */
const DISAGREEMENT_M = 0.5;
/** The spread of the nodes' delays: after calibration, among raw boards of a kind, and at worst. */
const DELAY_M = { calibrated: 0.03, raw: 0.08, suspect: 0.15 };

export interface Prepared {
  readonly problem: SurveyProblem;
  readonly ids: readonly string[];
  readonly knownM: readonly (Vec3 | undefined)[];
  readonly warnings: SurveyWarning[];
}

export function listed(ids: readonly string[]): string {
  const more = ids.length > 8 ? ` and ${ids.length - 8} more` : '';
  return ids.slice(0, 8).map(quoted).join(', ') + more;
}

/** The mean of the middle third of a pair's repeats, or both ends of it if they disagree. */
export function typicalRangesM(rangesM: readonly number[]): number[] {
  const third = Math.floor(rangesM.length / 3);
  const middle = rangesM.toSorted((a, b) => a - b).slice(third, rangesM.length - third);
  const ends = [middle[0], middle[middle.length - 1]];
  return ends[1] - ends[0] > DISAGREEMENT_M ? ends : [mean(middle)];
}

/** Sorted, so that the order of a file's rows has no effect on the result. */
function sortedIds(ranges: readonly RangeRow[]): string[] {
  const spellings = new Set(ranges.flatMap(({ a, b }) => [a, b]));
  const keyOf = idKeyAmong(spellings);
  const byKey = new Map([...spellings].reverse().map((id) => [keyOf(id), id]));
  if (byKey.size > MAX_NODES) {
    throw new UwbError(
      'out-of-range',
      `the ranges name ${byKey.size} nodes, and a survey takes at most ${MAX_NODES}`,
      'Survey the site in overlapping parts, giving the shared nodes as known positions.',
    );
  }
  const { compare } = new Intl.Collator('en', { numeric: true });
  return [...byKey].sort(([a], [b]) => compare(a, b)).map(([, id]) => id);
}

function linksOf(
  ranges: readonly RangeRow[],
  ids: readonly string[],
  isTaped: boolean,
): RangedPair[] {
  const indexOf = idIndex(ids);
  const byPair = new Map<number, number[]>();
  for (const range of ranges) {
    const [a, b] = [indexOf(range.a), indexOf(range.b)];
    if (a === undefined || b === undefined || a === b) continue;
    const pair = Math.min(a, b) * MAX_NODES + Math.max(a, b);
    if (!byPair.get(pair)?.push(range.rangeM)) byPair.set(pair, [range.rangeM]);
  }
  return [...byPair]
    .sort(([a], [b]) => a - b)
    .flatMap(([pair, rangesM]) => {
      const [a, b] = [Math.floor(pair / MAX_NODES), pair % MAX_NODES];
      return typicalRangesM(rangesM).map((rangeM) => ({ a, b, rangeM, isTaped }));
    });
}

function largestGroup(ids: readonly string[], links: readonly RangedPair[]): string[] {
  let groups = ids.map((_, node) => node);
  for (const { a, b } of links) {
    const [kept, merged] = [groups[a], groups[b]];
    groups = groups.map((group) => (group === merged ? kept : group));
  }
  const sizes = groups.map((group) => groups.filter((other) => other === group).length);
  const largest = groups[sizes.indexOf(Math.max(...sizes))];
  return ids.filter((_, node) => groups[node] === largest);
}

/** Loggers write 0 or -1 for a range that failed. */
const isUsable = ({ rangeM }: RangeRow): boolean => rangeM > 0 && rangeM < LONGEST_RANGE_M;

function usableRanges(ranges: readonly RangeRow[], warnings: SurveyWarning[]): RangeRow[] {
  const usable = ranges.filter(isUsable);
  if (ranges.filter(({ rangeM }) => rangeM >= LONGEST_RANGE_M).length > usable.length) {
    throw new UwbError(
      'bad-input',
      `most ranges are over ${LONGEST_RANGE_M} m`,
      'Give them in metres, or name the unit in the header, as in "range_mm".',
    );
  }
  const dropped = ranges.filter((range) => !isUsable(range) && range.a !== range.b).length;
  if (dropped > 0) {
    const message = `Left out ${dropped} of the ranges as not between 0 and ${LONGEST_RANGE_M} m.`;
    warnings.push({ kind: 'ignored', ids: [], message });
  }
  return usable;
}

function checkOptions({ heights = [], known = [], taped = [], offsetM = 0 }: SurveyOptions): void {
  const values = [offsetM, ...heights.map(({ zM }) => zM), ...known.flatMap((k) => k.positionM)];
  if (values.every(Number.isFinite) && taped.every(isUsable)) return;
  throw new UwbError(
    'bad-input',
    'a height, known position, taped distance or offset is not a usable number',
    `Give finite numbers in metres, and distances between 0 and ${LONGEST_RANGE_M}.`,
  );
}

/** A list of values by node. Ids that have no ranges are reported; all of them is a mistake. */
function byNode<T extends { readonly id: string }>(
  entries: readonly T[],
  what: string,
  { ids, warnings }: Pick<Prepared, 'ids' | 'warnings'>,
): (T | undefined)[] {
  const indexOf = idIndex(ids);
  const strangers = entries.map(({ id }) => id).filter((id) => indexOf(id) === undefined);
  if (strangers.length > 0 && strangers.length === entries.length) {
    throw new UwbError(
      'bad-input',
      `the ${what} are for ${listed(strangers)}, but the ranges are between ${listed(ids)}`,
      'Use the same ids in both.',
    );
  }
  if (strangers.length > 0) {
    const message = `The ${what} name ${listed(strangers)}, to which there are no ranges.`;
    warnings.push({ kind: 'ignored', ids: strangers, message });
  }
  return ids.map((_, node) => entries.find(({ id }) => indexOf(id) === node));
}

/** Known positions enter as their heights and the distances between them. */
function linksBetween(knownM: readonly (Vec3 | undefined)[]): RangedPair[] {
  return knownM.flatMap((to, b) =>
    knownM
      .slice(0, b)
      .flatMap((from, a) =>
        from && to ? { a, b, rangeM: distance(from, to), isTaped: true } : [],
      ),
  );
}

/** How many numbers it takes to give the layout's shape. */
function freedoms(heightsM: readonly (number | undefined)[]): number {
  const known = heightsM.filter((heightM) => heightM !== undefined).length;
  return 3 * heightsM.length - 3 - Math.max(3, known);
}

export function prepare(ranges: readonly RangeRow[], options: SurveyOptions): Prepared {
  checkOptions(options);
  const warnings: SurveyWarning[] = [];
  const allIds = sortedIds(ranges);
  const usable = usableRanges(ranges, warnings);
  const ids = largestGroup(allIds, linksOf(usable, allIds, false));
  if (ids.length < 3) {
    throw new UwbError(
      'unsolvable',
      'a survey needs ranges that join at least three nodes',
      'Range more pairs, and check that each node has the same id in all rows.',
    );
  }
  const unplaced = allIds.filter((id) => !ids.includes(id));
  if (unplaced.length > 0) {
    const message = `The layout is not rigid: no range connects ${listed(unplaced)} to the others, so they are left out. Range them to at least four of the others.`;
    warnings.push({ kind: 'unplaced', ids: unplaced, message });
  }

  const site = { ids, warnings };
  const { heights = [], known = [], taped = [] } = options;
  const knownM = byNode(known, 'known positions', site).map((entry) => entry?.positionM);
  const tapedEnds = [...new Set(taped.flatMap(({ a, b }) => [a, b]))].map((id) => ({ id }));
  byNode(tapedEnds, 'taped distances', site);
  const radio = linksOf(usable, ids, false);
  const isRaw =
    quantile(
      radio.map(({ rangeM }) => rangeM),
      0.25,
    ) >
    RAW_OFFSET_M - 2;
  const heightsM = byNode(heights, 'heights', site).map((h, node) => knownM[node]?.[2] ?? h?.zM);
  // A node's delay looks much like moving it outwards. With few ranges to spare, free delays soak
  // up every other error and distort the layout, so the ranges may then not argue for them.
  const spare = radio.length - freedoms(heightsM);
  const problem: SurveyProblem = {
    count: ids.length,
    links: [...radio, ...linksOf(taped, ids, true), ...linksBetween(knownM)],
    heightsM,
    delayPriorCount: spare >= 2 * ids.length ? 2 : 50,
    expectedOffsetM: options.offsetM ?? (isRaw ? RAW_OFFSET_M : 0),
    isOffsetKnown: options.offsetM !== undefined,
    expectedDelayM: DELAY_M[options.estimateDelays ? 'suspect' : isRaw ? 'raw' : 'calibrated'],
  };
  return { problem, ids, knownM, warnings };
}
