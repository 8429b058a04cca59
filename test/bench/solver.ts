/**
 * The solver's error:
 *   npx tsx test/bench/solver.ts rounds            made-up rounds, the solver alone
 *   npx tsx test/bench/solver.ts network [SEEDS]   the whole firmware in the simulator
 *   npx tsx test/bench/solver.ts room              made-up rounds in the room channel, live and smoothed
 *   npx tsx test/bench/solver.ts sites [COUNT]     made-up sites, one in five with a mistake
 *   npx tsx test/bench/solver.ts takes FOLDER...   recordings: anchors.csv, tdoa.csv, truth.csv
 *                                                  (FOLDER@0.97 gives the tag's height)
 *   npx tsx test/bench/solver.ts methods FOLDER... each method and a plain filter on recordings
 *   npx tsx test/bench/solver.ts walks FOLDER      made-up walks with a recording's errors
 */
import { basename } from 'node:path';
import { columns } from '../../host/base/columns.js';
import { METHODS } from '../../host/maths/solve/options.js';
import type { ScenarioInput } from '../../host/sim/scenario.js';
import {
  plainFilter,
  readTake,
  scoreTrack,
  smoothPairs,
  solvePairs,
  walkWithErrorsOf,
  withSparseSpells,
  type Take,
} from '../solve/pairs.js';
import { judge, type Verdict } from '../solve/judge.js';
import {
  HALL,
  smoothTrack,
  STUDIO_SITE,
  trackIn,
  type Site,
  type Waypoint,
} from '../solve/sites.js';
import { madeUpSites } from './solver-sites.js';
import { hostile } from '../solve/scenarios.js';
import { bump, CEILING, FAULTS, ROOM, runWalks, type Walk } from '../solve/walks.js';
import { SMALL, startRig, STUDIO } from '../support/rig.js';

const cm = (metres: number): string => (100 * metres).toFixed(1);
const percent = (share: number): string => (100 * share).toFixed(1);

function rounds(): string[][] {
  const rare = { rateHz: 1, seconds: 500 };
  const walks: Record<string, Walk> = {
    walking: {},
    'walking, paper': { options: { method: 'paper' } },
    'walking, bancroft': { options: { method: 'bancroft' } },
    faults: FAULTS,
    'faults, paper': { ...FAULTS, options: { method: 'paper' } },
    'faults, bancroft': { ...FAULTS, options: { method: 'bancroft' } },
    running: { speedMps: 5 },
    outside: { low: [9, -3, 1], high: [12, 9, 1.8] },
    bumped: { spoil: bump(1, 3) },
    noisy: { noiseM: 0.2, biasM: 0.05 },
    ceiling: { anchors: CEILING, options: { heightM: 1 }, high: [7.3, 5.3, 1] },
    'four arrivals': { anchors: ROOM.slice(1, 5) },
    '1 Hz': rare,
    '1 Hz, faults': { ...rare, ...FAULTS },
  };
  const rows = Object.entries(walks).map(([name, walk]) => {
    const { share, rmseM, worstM, insideBound } = runWalks(20, walk);
    return [name, percent(share), cm(rmseM), cm(worstM), percent(insideBound)];
  });
  return [['', 'fixes %', 'RMSE cm', 'worst cm', 'in bound %'], ...rows];
}

async function network(seeds: number): Promise<string[][]> {
  const scenarios: Record<string, [(seed: number) => ScenarioInput, seconds: number]> = {
    studio: [() => STUDIO, 10],
    hostile: [hostile, 20],
    '500 Hz': [() => ({ ...SMALL, rateHz: 500, tags: STUDIO.tags }), 5],
  };
  const rows = [['', 'first s', 'fixes/s', 'RMSE cm', 'worst cm', 'in bound %']];
  for (const [name, [scenario, seconds]] of Object.entries(scenarios)) {
    const scores: number[][] = [];
    for (let seed = 1; seed <= seeds; seed++) {
      const rig = await startRig(scenario(seed), { seed });
      await rig.runFor(seconds);
      const { firstS, rateHz, rmseM, worstM, insideBound } = rig.statistics();
      await rig.close();
      scores.push([firstS, rateHz, 100 * rmseM, 100 * worstM, 100 * insideBound]);
      console.error(name, seed, ...scores[seed - 1].map((value) => value.toFixed(1)));
    }
    const ranges = scores[0].map((_, column) => {
      const values = scores.map((score) => score[column]);
      return `${Math.min(...values).toFixed(1)}-${Math.max(...values).toFixed(1)}`;
    });
    rows.push([name, ...ranges]);
  }
  return rows;
}

function compare(takes: [name: string, Take][]): string[][] {
  const rows = takes.map(([name, take]) => {
    const scores = METHODS.map((method) => scoreTrack(take, solvePairs(take, { method })));
    const errorsM = [...scores, scoreTrack(take, plainFilter(take))].map(({ rmseM }) => rmseM);
    return { name, values: [...errorsM, scores[0].insideBound] };
  });
  const mean = rows[0].values.map(
    (_, k) => rows.reduce((sum, { values }) => sum + values[k], 0) / rows.length,
  );
  return [
    ['RMSE m', ...METHODS, 'plain filter', 'in bound'],
    ...[...rows, { name: 'mean', values: mean }].map(({ name, values }) => [
      name,
      ...values.map((value) => value.toFixed(3)),
    ]),
  ];
}

/** Live, with sparse spells, and smoothed. */
function takes(names: string[]): string[][] {
  const rows = names.map((name) => {
    const [folder, height] = name.split('@');
    const options = height ? { heightM: Number(height) } : {};
    const take = readTake(folder);
    const sparse = withSparseSpells(take);
    const scores = [
      scoreTrack(take, solvePairs(take, options)),
      scoreTrack(sparse, solvePairs(sparse, options)),
      scoreTrack(take, smoothPairs(take, options)),
    ];
    return [
      basename(folder),
      ...scores.flatMap((score) => [...verdict(score), percent(score.coverage)]),
    ];
  });
  const heads = ['live', 'sparse', 'smoothed'].flatMap((name) => [...heading(name), 'covered %']);
  return [['', ...heads], ...rows];
}

const heading = (name: string): string[] => [`${name} cm`, 'in bound %', 'bound/RMSE'];
const verdict = ({ rmseM, insideBound, boundRatio }: Verdict): string[] => [
  cm(rmseM),
  percent(insideBound),
  boundRatio.toFixed(1),
];

function room(): string[][] {
  const outside: Waypoint[] = [
    [0, 4, 3, 1.5],
    [6, 12, 3, 1.5],
    [10, 11, 9, 1.5],
    [15, 4, 9, 1.5],
    [20, 4, 3, 1.5],
  ];
  const cases: Record<string, Site> = {
    studio: STUDIO_SITE,
    worn: { ...STUDIO_SITE, worn: true },
    'five nodes': { ...STUDIO_SITE, nodesM: ROOM.slice(0, 5) },
    'ceiling, side below': { ...STUDIO_SITE, nodesM: CEILING, options: { side: 'below' } },
    'up to 4 m outside': { ...STUDIO_SITE, path: outside },
    'hall, 64 anchors': HALL,
  };
  const rows = Object.entries(cases).map(([name, site]) => {
    const runs = Array.from({ length: 8 }, (_, seed) => {
      const track = trackIn(site, { seed: seed + 1, seconds: 20, syncErrorM: 0.05 });
      return { ...track, smoothed: smoothTrack(track, site.options) };
    });
    const share = runs.reduce((sum, run) => sum + run.share, 0) / runs.length;
    const [live, smoothed] = [
      runs.flatMap((run) => run.fixes),
      runs.flatMap((run) => run.smoothed),
    ];
    return [name, percent(share), ...verdict(judge(live)), ...verdict(judge(smoothed))];
  });
  return [['', 'fixes %', ...heading('live'), ...heading('smoothed')], ...rows];
}

function walks(folder: string): string[][] {
  const take = readTake(folder);
  return compare(
    Array.from({ length: 16 }, (_, seed) => [`${seed}`, walkWithErrorsOf(take, seed)]),
  );
}

const [what = 'rounds', ...rest] = process.argv.slice(2);
if (what === 'network') console.log(columns(await network(Number(rest[0] ?? 10))));
else if (what === 'takes') console.log(columns(takes(rest)));
else if (what === 'methods')
  console.log(columns(compare(rest.map((at) => [basename(at), readTake(at)]))));
else if (what === 'room') console.log(columns(room()));
else if (what === 'sites') console.log(columns(madeUpSites(Number(rest[0] ?? 500))));
else console.log(columns(what === 'walks' ? walks(rest[0]) : rounds()));
