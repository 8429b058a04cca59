/** The survey's error on made-up sites: `npx tsx test/bench/survey.ts [NAME-PATTERN]`. */
import { distance, norm, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { survey } from '../../host/maths/survey/index.js';
import { mean, quantile, rootMeanSquare } from '../../host/maths/survey/model.js';
import {
  alignedErrorsM,
  box,
  hall,
  longHall,
  measure,
  rooms,
  studio,
  throughWalls,
  type Radio,
} from '../survey/sites.js';

interface Case {
  name: string;
  site: (random: Random) => Vec3[];
  radio: Radio;
  runs: number;
  heights?: boolean;
  tapes?: number[][];
  estimateDelays?: boolean;
}

const uncalibrated = { noiseM: 0.08, delayM: 0.15, blocked: 0.1, offsetM: 154.6 };
const calibrated = { noiseM: 0.03, delayM: 0.03, blocked: 0.05 };
const room = { noiseM: 0.14, delayM: 0.1, blocked: 0.02 };
const walled = { ...room, walls: throughWalls };
const ceiling = (random: Random) =>
  studio(random)
    .slice(2)
    .map(([x, y]): Vec3 => [x, y, 3]);
const smallHall = (random: Random) => hall(random, 7, 4);
const bigHall = (random: Random) => hall(random, 8, 8);

// prettier-ignore
const cases: Case[] = [
  { name: 'studio, calibrated', site: studio, radio: calibrated, runs: 40 },
  { name: 'studio, raw, heights', site: studio, radio: uncalibrated, runs: 40, heights: true },
  { name: 'hall 28, raw, heights', site: smallHall, radio: { ...uncalibrated, reachM: 14, missing: 0.2 }, runs: 20, heights: true },
  { name: 'thin hall 28, raw, heights', site: smallHall, radio: { ...uncalibrated, reachM: 11, missing: 0.15 }, runs: 20, heights: true },
  { name: 'hall 64, raw, heights', site: bigHall, radio: { ...uncalibrated, reachM: 13, missing: 0.2 }, runs: 10, heights: true },
  { name: 'hall 64, calibrated', site: bigHall, radio: { ...calibrated, reachM: 15, missing: 0.1 }, runs: 10 },
  { name: 'ceiling 7, calibrated', site: ceiling, radio: { noiseM: 0.03 }, runs: 40 },
  { name: 'ceiling 7, room', site: ceiling, radio: room, runs: 40 },
  ...[true, false].flatMap((heights): Case[] => [
    { name: 'studio, room', site: studio, radio: room, runs: 40 },
    { name: 'long hall 44, room', site: (random) => longHall(random, 22), radio: { ...room, reachM: 50 }, runs: 6 },
    { name: '4 rooms 24, room', site: (random) => rooms(random, 4, 1), radio: walled, runs: 10 },
    { name: '10 rooms 60, room', site: (random) => rooms(random, 5, 2), radio: walled, runs: 4 },
  ].map((one) => ({ ...one, heights, name: `${one.name}${heights ? ', heights' : ''}` }))),
];

for (const [layout, site, triangle] of [
  [
    'corners',
    box,
    [
      [0, 3],
      [3, 5],
      [0, 5],
    ],
  ],
  [
    'stands',
    studio,
    [
      [0, 4],
      [4, 7],
      [0, 7],
    ],
  ],
] as const) {
  // prettier-ignore
  const tapes = triangle.map((pair) => [...pair]);
  const helps = {
    'ranges only': {},
    '3 tapes': { tapes },
    heights: { heights: true },
    'heights and 3 tapes': { tapes, heights: true },
  };
  for (const [help, given] of Object.entries(helps)) {
    const radio = { noiseM: 0.01, delayM: 0.3 };
    cases.push({
      name: `delays, ${layout}, ${help}`,
      site,
      radio,
      runs: 40,
      estimateDelays: true,
      ...given,
    });
  }
}

console.log('case | median RMSE | 90th percentile | stated sigma | within 2 sigma | CPU s');
for (const { name, site, radio, runs, heights, tapes = [], estimateDelays } of cases) {
  if (!name.match(process.argv[2] ?? '')) continue;
  const startUs = process.cpuUsage().user;
  const results = Array.from({ length: runs }, (_, seed) => {
    const random = new Random(1000 + seed);
    const truth = site(random);
    const measured = measure(truth, random, radio);
    const taped = tapes.map(([a, b]) => {
      const rangeM = distance(truth[a], truth[b]) + 0.005 * random.gaussian();
      return { a: `${a}`, b: `${b}`, rangeM };
    });
    const options = { heights: heights ? measured.heights : [], taped, estimateDelays };
    const { nodes } = survey(measured.ranges, options);
    const errorsM = alignedErrorsM(nodes, truth);
    const sigmasM = nodes.map(({ sigmaM }) => norm(sigmaM));
    const covered = mean(errorsM.map((errorM, node) => Number(errorM < 2 * sigmasM[node])));
    return [rootMeanSquare(errorsM), rootMeanSquare(sigmasM), covered];
  });
  const column = (index: number) => results.map((result) => result[index]);
  const figures = [
    quantile(column(0), 0.5),
    quantile(column(0), 0.9),
    quantile(column(1), 0.5),
    mean(column(2)),
  ];
  const seconds = (process.cpuUsage().user - startUs) / 1e6 / runs;
  console.log([name, ...figures.map((value) => value.toFixed(3)), seconds.toFixed(2)].join(' | '));
}
