/** The tags' own solver (native/solver.h), run as WebAssembly. */
import { readFileSync } from 'node:fs';
import type { LostReason } from '../../base/feed.js';
import type { Vec3 } from '../../base/geometry.js';
import { packagePath } from '../../base/package-root.js';
import { bound95M } from './error-bound.js';
import { checkedOptions, METHODS, type SolveOptions } from './options.js';

export const MAX_ARRIVALS = 17;

export interface Arrival {
  /** Any whole number that stays with the anchor. */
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

interface Exports {
  memory: WebAssembly.Memory;
  solver_bytes(): number;
  solver_round(
    solver: number,
    settings: number,
    arrivals: number,
    count: number,
    elapsedS: number,
    fix: number,
  ): void;
}

const REASONS: readonly LostReason[] = ['too-few-anchors', 'bad-geometry', 'inconsistent'];

// Every field of the C structures is one word. They lie in a page of their own, in this order.
const ARRIVAL_WORDS = 7;
const SETTINGS = 0;
const FIX = SETTINGS + 5;
const ARRIVALS = FIX + 12;
const SOLVER = ARRIVALS + MAX_ARRIVALS * ARRIVAL_WORDS;
const PAGE_BYTES = 65_536;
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
  private readonly base: number;
  private readonly integers: Int32Array;
  private readonly floats: Float32Array;
  private readonly stateWords = this.native.solver_bytes() / 4;
  private readonly varianceM2: number;
  /** The C knows 17 anchors at a time. A site may have more, so the least recent gives way. */
  private readonly slotIds = new Float64Array(MAX_ARRIVALS).fill(NaN);
  private readonly slotUses = new Float64Array(MAX_ARRIVALS);
  private uses = 0;
  private lastTimeS = -Infinity;

  constructor(options: SolveOptions = {}) {
    const { method, iterations, damping, heightM, noiseM } = checkedOptions(options);
    this.base = this.native.memory.grow(1) * PAGE_BYTES;
    this.integers = new Int32Array(this.native.memory.buffer, this.base);
    this.floats = new Float32Array(this.native.memory.buffer, this.base);
    this.integers[SETTINGS] = METHODS.indexOf(method);
    this.integers[SETTINGS + 1] = iterations;
    this.floats[SETTINGS + 2] = damping;
    this.integers[SETTINGS + 3] = heightM === undefined ? 0 : 1;
    this.floats[SETTINGS + 4] = heightM ?? 0;
    this.varianceM2 = noiseM ** 2 / 2; // a difference holds the noise of two arrivals
  }

  /** Forgets the track and all that was learnt about the noise. */
  reset(): void {
    this.integers.fill(0, SOLVER, SOLVER + this.stateWords);
    this.lastTimeS = -Infinity;
  }

  /** Runs `work`, then undoes what its rounds did to the track. */
  tentatively<T>(work: () => T): T {
    const { integers, stateWords, lastTimeS } = this;
    integers.copyWithin(SOLVER + stateWords, SOLVER, SOLVER + stateWords);
    const result = work();
    integers.copyWithin(SOLVER, SOLVER + stateWords, SOLVER + 2 * stateWords);
    this.lastTimeS = lastTimeS;
    return result;
  }

  /** Where the tag is at `timeS`. Only the first MAX_ARRIVALS arrivals count. */
  solve(timeS: number, arrivals: readonly Arrival[]): Solution {
    const { floats, integers } = this;
    if (timeS < this.lastTimeS) this.reset();
    const count = Math.min(arrivals.length, MAX_ARRIVALS);
    for (let index = 0; index < count; index++) {
      const arrival = arrivals[index];
      const at = ARRIVALS + index * ARRIVAL_WORDS;
      floats.set(arrival.anchorM, at);
      floats[at + 3] = arrival.rangeM - arrivals[0].rangeM;
      floats[at + 4] = timeS - arrival.timeS;
      floats[at + 5] = this.varianceM2;
      integers[at + 6] = this.slotOf(arrival.id);
    }
    const elapsedS = Math.min(timeS - this.lastTimeS, LONG_PAUSE_S);
    this.lastTimeS = timeS;
    const address = (word: number): number => this.base + 4 * word;
    this.native.solver_round(
      address(SOLVER),
      address(SETTINGS),
      address(ARRIVALS),
      count,
      elapsedS,
      address(FIX),
    );
    return this.readFix(timeS);
  }

  private slotOf(id: number): number {
    let slot = this.slotIds.indexOf(id);
    if (slot < 0) slot = this.slotUses.indexOf(Math.min(...this.slotUses));
    this.slotIds[slot] = id;
    this.slotUses[slot] = ++this.uses;
    return slot;
  }

  private readFix(timeS: number): Solution {
    const { floats, integers } = this;
    const status = integers[FIX];
    if (status !== 0) return { kind: 'lost', timeS, reason: REASONS[status - 1] };
    const vector = (at: number): Vec3 => [floats[at], floats[at + 1], floats[at + 2]];
    const sigmaM = vector(FIX + 8);
    const correlationXy = floats[FIX + 11];
    return {
      kind: 'fix',
      timeS,
      position: vector(FIX + 2),
      velocity: vector(FIX + 5),
      sigmaM,
      correlationXy,
      bound95M: bound95M(sigmaM, correlationXy),
      anchorsUsed: integers[FIX + 1],
    };
  }
}
