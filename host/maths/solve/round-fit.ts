/** How well any place at all fits one round, by plain least squares. */
import { distance, type Vec3 } from '../../base/geometry.js';
import { minimise, type Objective } from '../least-squares.js';
import { centreOf } from '../survey/shape.js';
import type { Arrival } from './native-solver.js';

export interface RoundFit {
  readonly positionM: Vec3;
  /** The offset that is common to the arrivals. */
  readonly offsetM: number;
  /** Arrivals beyond those that a position and the offset take. */
  readonly spare: number;
  /** The sum of the squared residuals, for each spare arrival. */
  readonly varianceM2: number;
}

/** The tag's x and y, the offset, and the tag's z. */
type State = readonly number[];

/** Starts lie to each side of the anchors, whatever plane they are in. */
const STARTS_M: readonly Vec3[] = [
  [0.3, 0.5, -1.5],
  [-0.3, -0.5, 1.5],
];

/** Undefined if there is no arrival to spare. */
export function fitRound(arrivals: readonly Arrival[], heightM?: number): RoundFit | undefined {
  const size = heightM === undefined ? 4 : 3;
  const spare = arrivals.length - size;
  if (spare < 1) return undefined;
  const placeOf = (state: State): Vec3 => [state[0], state[1], heightM ?? state[3]];
  const objective: Objective<State> = {
    cost(state) {
      const placeM = placeOf(state);
      let sumM2 = 0;
      for (const { anchorM, rangeM } of arrivals) {
        sumM2 += (rangeM - state[2] - distance(placeM, anchorM)) ** 2;
      }
      return sumM2;
    },
    equations(state) {
      const placeM = placeOf(state);
      const [matrix, rightSide] = [new Float64Array(size * size), new Float64Array(size)];
      for (const { anchorM, rangeM } of arrivals) {
        const distanceM = distance(placeM, anchorM);
        const slope = (axis: number): number => (placeM[axis] - anchorM[axis]) / (distanceM || 1);
        const slopes = [slope(0), slope(1), 1, slope(2)];
        for (let i = 0; i < size; i++) {
          rightSide[i] += slopes[i] * (rangeM - state[2] - distanceM);
          for (let j = 0; j <= i; j++) matrix[i * size + j] += slopes[i] * slopes[j];
        }
      }
      return { size, matrix, rightSide };
    },
    moved: (state, step) => state.map((value, index) => value + (step[index] ?? 0)),
  };
  const [x, y, z] = centreOf(arrivals.map(({ anchorM }) => anchorM));
  const fits = STARTS_M.map(([aside, ahead, up]) => {
    const placeM: Vec3 = [x + aside, y + ahead, heightM ?? z + up];
    const offsetM = arrivals[0].rangeM - distance(placeM, arrivals[0].anchorM);
    const start = [placeM[0], placeM[1], offsetM, placeM[2]];
    return minimise(objective, start, { maxSteps: 15, tolerance: 1e-4 });
  });
  const { state, cost } = fits[0].cost < fits[1].cost ? fits[0] : fits[1];
  return { positionM: placeOf(state), offsetM: state[2], spare, varianceM2: cost / spare };
}
