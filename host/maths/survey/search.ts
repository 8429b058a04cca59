/** The search for the best layout among the cost's many local minima. */
import { distance } from '../../base/geometry.js';
import { Random } from '../../base/random.js';
import { absenceCost } from './absence.js';
import { embed } from './embed.js';
import { fit, type Fit } from './fit.js';
import {
  correctedRangeM,
  offsetIndex,
  positionOf,
  quantile,
  separationM,
  totalCost,
  type Noise,
  type SurveyProblem,
  type State,
} from './model.js';
import { checkLinks, evidenceCost, fitWithNoise, type Solution } from './noise.js';
import { DISTINCT_M, findPlaces, placeAt, type Place, type PointProblem } from './point.js';
import { centreOf, reflected, shapeOf } from './shape.js';

/** Generous enough for a rough start to feel every good range. */
const COARSE: Noise = { sigmaM: 0.2, outlierShare: 0.2, delaySigmaM: 0 };
const FINALISTS = 4;
const REPAIR_ROUNDS = 4;
/** The others have bent to suit a misplaced node, so a place that looks worse is worth a try. */
const WORTH_TRYING_COST = 8;
const MIN_FOR_GROUPS = 12;
const GROUP_FITS = 12;
const FLIPS_PER_FIT = 16;
const MIN_GAIN = 0.05;

/** Small layouts are cheap to fit and have little to spare, so they get the most tries. */
const effort = (problem: SurveyProblem): number => Math.min(24, Math.ceil(600 / problem.count));

/** No range can be much below the offset, and the spread of the ranges shows the layout's size. */
function offsetGuessesM(problem: SurveyProblem): number[] {
  if (problem.isOffsetKnown) return [problem.expectedOffsetM];
  const rangesM = problem.links.filter((link) => !link.isTaped).map((link) => link.rangeM);
  const shortM = quantile(rangesM, 0.1);
  const spreadM = quantile(rangesM, 0.9) - shortM;
  return [problem.expectedOffsetM, ...[0.3, 0.7, 1.5].map((share) => shortM - share * spreadM)];
}

/** The best place for one node other than its own, and by how much its cost is higher there. */
export function otherPlace(
  problem: SurveyProblem,
  { state, noise }: Solution,
  node: number,
  random: Random,
): Place | undefined {
  const spheres = problem.links
    .filter(({ a, b }) => a === node || b === node)
    .map((link) => ({
      centreM: positionOf(state, link.a === node ? link.b : link.a),
      radiusM: correctedRangeM(problem, state, link),
      isTaped: link.isTaped,
    }));
  const point: PointProblem = { spheres, heightM: problem.heightsM[node], noise };
  const here = placeAt(point, positionOf(state, node));
  const other = findPlaces(point, 8, random).find(
    ({ positionM }) => distance(positionM, here.positionM) > DISTINCT_M,
  );
  return other && { positionM: other.positionM, cost: other.cost - here.cost };
}

/** Mirrors the `size` nodes nearest to `centre` in the layout's broadest plane, laid through them. */
function flipped(state: State, nodes: readonly number[], centre: number, size: number): State {
  const group = nodes
    .toSorted((a, b) => separationM(state, a, centre) - separationM(state, b, centre))
    .slice(0, size);
  const shape = shapeOf(nodes.map((node) => positionOf(state, node)));
  const local = { ...shape, centreM: centreOf(group.map((node) => positionOf(state, node))) };
  const result = state.slice();
  for (const node of group) result.set(reflected(local, positionOf(state, node)), 3 * node);
  return result;
}

class Search {
  /** Seeded, so that the same ranges always give the same survey. */
  private readonly random = new Random(1);

  constructor(private readonly problem: SurveyProblem) {}

  run(): Solution {
    const [first, ...others] = this.coarseFits();
    let best = fitWithNoise(this.problem, this.repaired({ ...first, noise: COARSE }).state, COARSE);
    for (const { state } of others) {
      const halfway = { ...best.noise, sigmaM: Math.sqrt(best.noise.sigmaM * COARSE.sigmaM) };
      best = this.better(best, fit(this.problem, state, halfway).state);
    }
    best = this.settled(best);
    // An outlier that bends the layout also inflates the noise, behind which it then hides.
    const noise = { ...best.noise, sigmaM: 0.6 * best.noise.sigmaM };
    const stricter = this.settled({ ...fit(this.problem, best.state, noise), noise });
    const doubt = (solution: Solution): number =>
      evidenceCost(this.problem, solution) + absenceCost(this.problem, solution.state);
    return doubt(stricter) < doubt(best) ? stricter : best;
  }

  private settled(start: Solution): Solution {
    const { state, noise } = this.repaired(start);
    return fitWithNoise(this.problem, state, noise);
  }

  private score({ cost, state }: Fit): number {
    return cost + absenceCost(this.problem, state);
  }

  /** The best few distinct minima from many starts, best first. */
  private coarseFits(): Fit[] {
    const found: { result: Fit; score: number }[] = [];
    const tryStart = (offsetM: number, shake: number): void => {
      const start = embed(this.problem, offsetM, shake, this.random);
      const result = fit(this.problem, start, COARSE, 25);
      found.push({ result, score: this.score(result) });
      found.sort((a, b) => a.score - b.score);
    };
    const guessesM = offsetGuessesM(this.problem);
    for (const offsetM of guessesM) tryStart(offsetM, 0);
    for (let start = 0; start < effort(this.problem); start++) {
      const bestOffsetM = found[0].result.state[offsetIndex(this.problem)];
      const guessM = guessesM[Math.floor(start / 3) % guessesM.length];
      tryStart(start % 3 === 0 ? guessM : bestOffsetM, this.random.uniform());
    }
    return found
      .filter(({ score }, index) => index === 0 || score - found[index - 1].score > MIN_GAIN)
      .slice(0, FINALISTS)
      .map(({ result }) => result);
  }

  private better(best: Solution, start: State): Solution {
    const rival = fit(this.problem, start, best.noise, 20);
    return this.score(rival) < this.score(best) - MIN_GAIN ? { ...best, ...rival } : best;
  }

  /** Returns `start` itself if nothing improves on it. */
  private repaired(start: Solution): Solution {
    let best = start;
    for (let round = 0; round < REPAIR_ROUNDS; round++) {
      const before = best;
      best = this.withLinksDoubted(this.withNodesMoved(this.withGroupsFlipped(best)));
      if (best === before) break;
    }
    return best;
  }

  /** Tries single nodes on the other side of their neighbours. */
  private withNodesMoved(start: Solution): Solution {
    const moves = Array.from({ length: this.problem.count }, (_, node) => {
      const place = otherPlace(this.problem, start, node, this.random);
      return place && place.cost < WORTH_TRYING_COST ? [{ node, ...place }] : [];
    });
    let best = start;
    const promising = moves.flat().sort((a, b) => a.cost - b.cost);
    for (const { node, positionM } of promising.slice(0, effort(this.problem))) {
      const state = best.state.slice();
      state.set(positionM, 3 * node);
      best = this.better(best, state);
    }
    return best;
  }

  /** In a wide site without heights, a whole neighbourhood can settle upside down. */
  private withGroupsFlipped(start: Solution): Solution {
    const { problem, random } = this;
    const free = problem.heightsM.flatMap((heightM, node) => (heightM === undefined ? node : []));
    if (free.length < MIN_FOR_GROUPS) return start;
    let best = start;
    for (let attempt = 0; attempt < GROUP_FITS; attempt++) {
      // Fitting is dear, so only the least strained of several flips gets it.
      const flips = Array.from({ length: FLIPS_PER_FIT }, () => {
        const centre = free[Math.floor(random.uniform() * free.length)];
        const size = Math.round(3 * (free.length / 6) ** (attempt / GROUP_FITS));
        const state = flipped(best.state, free, centre, size);
        return { state, cost: totalCost(problem, state, COARSE) };
      }).sort((a, b) => a.cost - b.cost);
      best = this.better(best, fit(problem, flips[0].state, COARSE, 4).state);
    }
    return best;
  }

  /** An outlier can hide by bending the layout. Without it, the layout springs back. */
  private withLinksDoubted(start: Solution): Solution {
    const { problem } = this;
    const suspects = checkLinks(problem, start.state, start.noise)
      .map(({ residualM, redundancy, trust }, index) => {
        const sigmas = Math.abs(residualM) / (start.noise.sigmaM * Math.sqrt(redundancy + 0.01));
        return { link: problem.links[index], doubt: trust > 0.5 ? sigmas * (1 - redundancy) : 0 };
      })
      .filter(({ link, doubt }) => !link.isTaped && doubt > 0.7)
      .sort((a, b) => b.doubt - a.doubt);
    let best = start;
    for (const { link } of suspects.slice(0, effort(problem) / 2)) {
      const without = { ...problem, links: problem.links.filter((other) => other !== link) };
      best = this.better(best, fit(without, best.state, best.noise, 8).state);
    }
    return best;
  }
}

export const search = (problem: SurveyProblem): Solution => new Search(problem).run();
