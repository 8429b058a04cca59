/** The tags' own solver (native/solver.h), run as WebAssembly. */
import { readFileSync } from 'node:fs';
import { FixStatus, Method } from '../../../shared/protocol.js';
import type { LostReason } from '../../base/feed.js';
import type { Vec3 } from '../../base/geometry.js';
import { packagePath } from '../../base/package-root.js';
import { bound95M } from './error-bound.js';
import { checkedOptions, SIDES, type SolveOptions } from './options.js';

export interface Arrival {
  /** A whole number of 32 bits that stays with the anchor. */
  id: number;
  anchorM: Vec3;
  /** The distance to the anchor plus an unknown offset that is common to the round. */
  rangeM: number;
  timeS: number;
}

export interface SolvedFix {
  kind: 'fix';
  timeS: number;
  position: Vec3;
  velocity: Vec3;
  sigmaM: Vec3;
  correlationXy: number;
  bound95M: number;
  anchorsUsed: number;
}

export type Solution = SolvedFix | { kind: 'lost'; timeS: number; reason: LostReason };

/** The functions of native/solver_host.c. */
interface Exports {
  solver_max_arrivals(): number;
  solver_configure(
    method: number,
    iterations: number,
    damping: number,
    heightIsFixed: number,
    heightM: number,
    side: number,
  ): void;
  solver_reset(): void;
  solver_save(): void;
  solver_restore(): void;
  solver_add(
    id: number,
    ...rest: [...Vec3, rangeM: number, ageS: number, varianceM2: number]
  ): void;
  solver_solve(elapsedS: number): FixStatus;
  fix_used(): number;
  fix_position_m: (axis: number) => number;
  fix_velocity_mps: (axis: number) => number;
  fix_sigma_m: (axis: number) => number;
  fix_correlation_xy(): number;
}

const REASONS: Partial<Record<FixStatus, LostReason>> = {
  [FixStatus.tooFewAnchors]: 'too-few-anchors',
  [FixStatus.badGeometry]: 'bad-geometry',
  [FixStatus.noSync]: 'no-sync',
};

export const lostReason = (status: FixStatus): LostReason => REASONS[status] ?? 'inconsistent';

/** Long enough to forget the tag, and small enough for single precision. */
const LONG_PAUSE_S = 3600;

let compiled: WebAssembly.Module | undefined;

function instantiate(): Exports {
  compiled ??= new WebAssembly.Module(readFileSync(packagePath('native', 'uwb.wasm')));
  const noRegisters = (): never => {
    throw new Error('The solver must not touch hardware');
  };
  const env = { peek32: noRegisters, poke32: noRegisters };
  return new WebAssembly.Instance(compiled, { env }).exports as unknown as Exports;
}

/** Tracks one tag. A round that is earlier than the one before starts a new track. */
export class NativeSolver {
  private readonly native = instantiate();
  private readonly varianceM2: number;
  private readonly maxArrivals = this.native.solver_max_arrivals();
  private lastTimeS = -Infinity;

  constructor(options: SolveOptions = {}) {
    const { method, iterations, damping, heightM, noiseM, side } = checkedOptions(options);
    this.native.solver_configure(
      Method[method],
      iterations,
      damping,
      Number(heightM !== undefined),
      heightM ?? 0,
      SIDES.indexOf(side),
    );
    this.varianceM2 = noiseM ** 2 / 2; // a difference holds the noise of two arrivals
  }

  /** Forgets the track and all that was learnt about the noise. */
  reset(): void {
    this.native.solver_reset();
    this.lastTimeS = -Infinity;
  }

  /** Runs `work`, then undoes what its rounds did to the track. */
  tentatively<T>(work: () => T): T {
    const { lastTimeS } = this;
    this.native.solver_save();
    const result = work();
    this.native.solver_restore();
    this.lastTimeS = lastTimeS;
    return result;
  }

  /** Where the tag is at `timeS`. Of more arrivals than a tag takes, the nearest count. */
  solve(timeS: number, arrivals: readonly Arrival[]): Solution {
    if (timeS < this.lastTimeS) this.reset();
    const chosen = this.nearest(arrivals);
    for (const { id, anchorM, rangeM, timeS: heardS } of chosen) {
      const lateM = rangeM - chosen[0].rangeM;
      this.native.solver_add(id, ...anchorM, lateM, timeS - heardS, this.varianceM2);
    }
    const status = this.native.solver_solve(Math.min(timeS - this.lastTimeS, LONG_PAUSE_S));
    this.lastTimeS = timeS;
    if (status !== FixStatus.ok) return { kind: 'lost', timeS, reason: lostReason(status) };
    return this.readFix(timeS);
  }

  private nearest(arrivals: readonly Arrival[]): readonly Arrival[] {
    if (arrivals.length <= this.maxArrivals) return arrivals;
    const near = new Set(
      arrivals.toSorted((a, b) => a.rangeM - b.rangeM).slice(0, this.maxArrivals),
    );
    return arrivals.filter((arrival) => near.has(arrival));
  }

  private readFix(timeS: number): Solution {
    const { native } = this;
    const vector = (along: (axis: number) => number): Vec3 => [along(0), along(1), along(2)];
    const sigmaM = vector(native.fix_sigma_m);
    const correlationXy = native.fix_correlation_xy();
    return {
      kind: 'fix',
      timeS,
      position: vector(native.fix_position_m),
      velocity: vector(native.fix_velocity_mps),
      sigmaM,
      correlationXy,
      bound95M: bound95M(sigmaM, correlationXy),
      anchorsUsed: native.fix_used(),
    };
  }
}
