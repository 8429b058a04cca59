// Made-up sites of the kinds that people rig, and a tag's rounds in them, without the firmware.
import { distance, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import type { ChannelName } from '../../host/maths/channel/figures.js';
import { FeedSmoother } from '../../host/maths/solve/feed-smoother.js';
import { NativeSolver, type Arrival } from '../../host/maths/solve/native-solver.js';
import type { SolveOptions } from '../../host/maths/solve/options.js';
import { Channel, type Antenna } from '../../host/sim/channel/channel.js';
import { Trajectory } from '../../host/sim/trajectory.js';
import { STUDIO } from '../support/rig.js';
import type { Take } from './pairs.js';
import { ROOM } from './walks.js';

export const KINDS = ['flat', 'nearly flat', 'corridor', 'truss'] as const;
export type Waypoint = [timeS: number, x: number, y: number, z: number];

export interface Site {
  /** By address: the master, then the anchors. */
  nodesM: Vec3[];
  /** Where the tag is told that they are, if that differs. */
  storedM?: Vec3[];
  path: Waypoint[];
  options?: SolveOptions;
  worn?: boolean;
}

export const STUDIO_SITE: Site = { nodesM: ROOM, path: STUDIO.tags[0].path as Waypoint[] };

/** The noise of the chip's own stamps, and the antenna delays that calibration leaves. */
const CHIP_NOISE_M = 0.035;
const DELAY_ERROR_M = 0.012;
const LOSS = 0.01;

/** The point that lies `share` of the way round a rectangle. */
function around(lengthM: number, widthM: number, share: number): [number, number] {
  const corners = [
    [0, 0],
    [lengthM, 0],
    [lengthM, widthM],
    [0, widthM],
    [0, 0],
  ];
  const side = Math.floor(4 * share);
  const [from, to] = [corners[side], corners[side + 1]];
  const along = 4 * share - side;
  return [from[0] + along * (to[0] - from[0]), from[1] + along * (to[1] - from[1])];
}

/** Straight legs between random points of a floor, at a walking pace and a steady height. */
function walkOn(random: Random, lengthM: number, widthM: number, seconds: number): Waypoint[] {
  const heightM = random.between(0.9, 1.8);
  const speedMps = random.between(0.6, 1.6);
  const point = (): Vec3 => [
    lengthM * random.between(0.05, 0.95),
    widthM * random.between(0.05, 0.95),
    heightM,
  ];
  const path: Waypoint[] = [[0, ...point()]];
  for (let last = path[0]; last[0] < seconds; last = path.at(-1)!) {
    const next = point();
    path.push([last[0] + distance([last[1], last[2], last[3]], next) / speedMps, ...next]);
  }
  return path;
}

/** 4 to 16 anchors and a master. A third of the users say `side below`, and a sixth the height. */
export function madeUpSite(seed: number, seconds: number): Site & { kind: (typeof KINDS)[number] } {
  const random = new Random(seed).fork('site');
  const kind = KINDS[seed % KINDS.length];
  const anchors = Math.floor(random.between(4, 17));
  const isCorridor = kind === 'corridor';
  const lengthM = isCorridor ? random.between(15, 35) : random.between(6, 16);
  const widthM = isCorridor ? random.between(1.8, 3.5) : random.between(5, 12);
  const topM = kind === 'truss' ? random.between(4, 7) : random.between(2.3, 3.5);
  const spreadM = kind === 'nearly flat' ? random.between(0.05, 0.6) : 0;
  const hasLowOnes = random.chance(0.5);
  const place = (index: number): Vec3 => {
    if (isCorridor) {
      const isLow = hasLowOnes && index % 3 === 1;
      return [(lengthM * index) / (anchors - 1), widthM * (index % 2), isLow ? 0.4 : topM];
    }
    const isLow = kind === 'truss' && hasLowOnes && (index === 0 || index === anchors >> 1);
    const heightM = isLow ? 0.2 : topM - spreadM * random.uniform();
    return [...around(lengthM, widthM, index / anchors), heightM];
  };
  const master: Vec3 = [lengthM * random.between(0.3, 0.7), widthM * random.uniform(), topM];
  const nodesM = [master, ...Array.from({ length: anchors }, (_, index) => place(index))];
  const path = walkOn(random, lengthM, widthM, seconds);
  const setting = random.uniform();
  const options: SolveOptions =
    setting < 1 / 3 ? { side: 'below' } : setting < 1 / 2 ? { heightM: path[0][3] } : {};
  return { kind, nodesM, path, options };
}

export interface Round {
  timeS: number;
  truth: Vec3;
  arrivals: Arrival[];
}

export interface Run {
  channel?: ChannelName;
  seed?: number;
  rateHz?: number;
  seconds?: number;
  /** What each hop adds to the lasting error of a node's clock. A hop is 40 m along x. */
  syncErrorM?: number;
}

export function antennasOf(nodesM: readonly Vec3[]): Antenna[] {
  return nodesM.map((at, id) => ({ name: `${id}`, trajectory: Trajectory.fixed(at) }));
}

/** The rounds that a tag hears, from at most the 17 nearest nodes. */
export function* roundsIn(
  { nodesM, storedM = nodesM, path, worn }: Site,
  { channel = 'room', seed = 1, rateHz = 50, seconds = 10, syncErrorM = 0 }: Run = {},
): Generator<Round> {
  const random = new Random(seed);
  const air = new Channel(channel, random.fork('channel'));
  const tag = { name: 'tag', trajectory: new Trajectory(path, true), worn };
  const antennas = antennasOf(nodesM);
  const hopsM = (x: number): number =>
    x < 40 ? 0 : hopsM(x - 40) + syncErrorM * random.fork(`hop ${Math.floor(x / 40)}`).gaussian();
  const delaysM = nodesM.map(([x]) => DELAY_ERROR_M * random.gaussian() + hopsM(x - nodesM[0][0]));
  for (let round = 1; round <= seconds * rateHz; round++) {
    const timeS = round / rateHz;
    const truth = tag.trajectory.at(timeS);
    const nearest = [...nodesM.keys()]
      .sort((a, b) => distance(nodesM[a], truth) - distance(nodesM[b], truth))
      .slice(0, 17)
      .sort((a, b) => a - b);
    const arrivals = nearest.flatMap((id) => {
      if (random.chance(LOSS)) return [];
      const { distanceM, biasM } = air.between(antennas[id], tag, timeS);
      const noiseM =
        air.drawNoiseM(random) + air.drawSpikeM(random) + CHIP_NOISE_M * random.gaussian();
      return [
        { id, anchorM: storedM[id], timeS, rangeM: distanceM + biasM + delaysM[id] + noiseM },
      ];
    });
    yield { timeS, truth, arrivals };
  }
}

/** What a tag makes of them. Its radio knows the white noise of its stamps. */
export function trackIn(site: Site, run: Run = {}) {
  const solver = new NativeSolver({
    noiseM: run.channel === 'clean' ? 0.055 : 0.1,
    ...site.options,
  });
  solver.solve(0, []); // so that it knows the period, as a tag does
  const rounds = [...roundsIn(site, run)];
  const solutions = rounds.map(({ timeS, arrivals, truth }) => ({
    ...solver.solve(timeS, arrivals),
    truth,
  }));
  const fixes = solutions.filter((solution) => solution.kind === 'fix');
  return { rounds, solutions, fixes, share: fixes.length / rounds.length };
}

/** The same fixes, as `uwb solve --smooth` gives them. */
export function smoothTrack(
  { rounds, solutions }: ReturnType<typeof trackIn>,
  options: SolveOptions = {},
) {
  const smoother = new FeedSmoother(options);
  const truths = new Map(rounds.map(({ timeS, truth }) => [timeS, truth]));
  const early = rounds.flatMap(({ arrivals }, index) =>
    smoother.push(arrivals, { ...solutions[index], tag: '0', name: '0' }),
  );
  return [...early, ...smoother.flush()]
    .filter((solution) => solution.kind === 'fix')
    .map((fix) => ({ ...fix, truth: truths.get(fix.timeS)! }));
}

/** A hall of 250 m with 64 anchors, high and low along both walls, and a walk at its far end. */
export const HALL: Site = {
  nodesM: [
    [0, 6, 5],
    ...Array.from({ length: 64 }, (_, i): Vec3 => [
      (250 * (i >> 1)) / 31,
      12 * (i % 2),
      (i + (i >> 1)) % 2 ? 5 : 0.5,
    ]),
  ],
  path: [
    [0, 190, 3, 1.5],
    [30, 245, 9, 1.5],
  ],
};

/** The rounds as a table holds them: each a chain through its anchors. */
export function pairsIn(site: Site, run: Run = {}): Take {
  const take: Take = { anchors: site.storedM ?? site.nodesM, pairs: [], truths: [] };
  for (const { timeS, truth, arrivals } of roundsIn(site, run)) {
    arrivals.slice(1).forEach(({ id: b, rangeM }, index) => {
      take.pairs.push({ timeS, a: arrivals[index].id, b, tdoaM: rangeM - arrivals[index].rangeM });
      take.truths.push(truth);
    });
  }
  return take;
}
