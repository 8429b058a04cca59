/** Solves a take backwards as well as forwards, joins the two tracks, and smooths the result. */
import { add, scale, subtract, type Vec3 } from '../../base/geometry.js';
import { bound95M } from './error-bound.js';
import { FixSmoother, SMOOTHING_LAG_S } from './fix-smoother.js';
import type { Solution, SolvedFix } from './native-solver.js';

/** Solves inputs from the last to the first with a new solver, at the negatives of their times. */
export type SolveBackwards<Input> = (inputs: readonly Input[]) => Iterable<Solution | undefined>;

/** The backward track is made this many seconds at a time, after a run-up. */
const BLOCK_S = 50;
const RUN_UP_S = 10;
/** No solution is held back for longer, while inputs keep coming. */
export const TAKE_LAG_S = BLOCK_S + RUN_UP_S + SMOOTHING_LAG_S;
/** Whatever their times say. */
const MAX_INPUTS = 500_000;
/** Backward fixes that are further apart than this say nothing of the time between. */
const MAX_STEP_S = 0.5;
/** The tracker's own limit for a sparse spell. */
const MAX_GAP_S = 3;

const vector = (along: (axis: number) => number): Vec3 => [along(0), along(1), along(2)];

function between(before: SolvedFix, after: SolvedFix, timeS: number): SolvedFix {
  const share = (timeS - before.timeS) / (after.timeS - before.timeS || 1);
  const mixed = (from: Vec3, to: Vec3): Vec3 => add(from, scale(subtract(to, from), share));
  const position = mixed(before.position, after.position);
  return { ...before, timeS, position, sigmaM: mixed(before.sigmaM, after.sigmaM) };
}

/**
 * The two share their lasting error. So they count alike unless one is much the vaguer, and the
 * bound is no less than the better one's.
 */
function joined(forward: SolvedFix, backward: SolvedFix): SolvedFix {
  const share = (axis: number): number => {
    const [one, other] = [forward.sigmaM[axis] ** 2, backward.sigmaM[axis] ** 2];
    return (1 + ((one - other) / (one + other || 1)) ** 3) / 2;
  };
  const apartM = subtract(backward.position, forward.position);
  const position = vector((axis) => forward.position[axis] + share(axis) * apartM[axis]);
  const sigmaM = vector((axis) =>
    Math.hypot(
      Math.min(forward.sigmaM[axis], backward.sigmaM[axis]),
      Math.min(share(axis), 1 - share(axis)) * apartM[axis],
    ),
  );
  return { ...forward, position, sigmaM, bound95M: bound95M(sigmaM, forward.correlationXy) };
}

/** For one tag. Times must not go back, other than by the little that a round may. */
export class TakeSmoother<Input extends { timeS: number }> {
  private readonly smoother = new FixSmoother<SolvedFix>(MAX_GAP_S);
  private inputs: Input[] = [];
  private forward: Solution[] = [];

  constructor(private readonly solveBackwards: SolveBackwards<Input>) {}

  /**
   * Takes an input, and what the live solver said on it. Returns the solutions that are ready. The
   * fixes among them are in order; a round without one is given back sooner.
   */
  push(input: Input | undefined, solution: Solution | undefined): Solution[] {
    if (solution) this.forward.push(solution);
    if (!input) return [];
    if (this.inputs.push(input) >= MAX_INPUTS) return this.release(Infinity);
    const isDue = input.timeS - this.inputs[0].timeS >= BLOCK_S + RUN_UP_S;
    return isDue ? this.release(input.timeS - RUN_UP_S) : [];
  }

  /** At the end of the take. The next input may be of any time. */
  flush(): Solution[] {
    return [...this.release(Infinity), ...this.smoother.flush()];
  }

  private release(untilS: number): Solution[] {
    const backward = [...this.solveBackwards(this.inputs)]
      .flatMap((one) => (one?.kind === 'fix' ? [{ ...one, timeS: -one.timeS }] : []))
      .reverse();
    const due = this.forward.filter(({ timeS }) => timeS < untilS);
    this.forward = this.forward.slice(due.length);
    this.inputs = this.inputs.filter(({ timeS }) => timeS >= untilS - MAX_STEP_S);
    let at = 0;
    return due.flatMap((forward): Solution[] => {
      const { timeS } = forward;
      while (at + 1 < backward.length && backward[at + 1].timeS <= timeS) at++;
      const [before, after = before] = backward.slice(at, at + 2);
      const isSpanned =
        before?.timeS <= timeS && timeS <= after.timeS && after.timeS - before.timeS <= MAX_STEP_S;
      if (!isSpanned && before?.timeS !== timeS) {
        return forward.kind === 'fix' ? this.smoother.push(forward) : [forward];
      }
      const other = between(before, after, timeS);
      return this.smoother.push(forward.kind === 'fix' ? joined(forward, other) : other);
    });
  }
}
