/** Whether stored positions fit the distances measured between them, and if not, why. */
import { distance, subtract, type Vec3 } from '../../base/geometry.js';
import { rootMeanSquare } from '../survey/model.js';
import {
  eitherCost,
  explain,
  residualsM,
  ROOMS,
  UNCHANGED_ROOMS,
  USUAL_ROOM,
  type Path,
} from './evidence.js';
import { likelyMistakes, type Mistake } from './mistakes.js';
import type {
  DiagnosisOptions,
  MeasuredDistance,
  SiteDiagnosis,
  SiteFault,
  StoredPosition,
} from './types.js';

/** A mistake must explain the distances this much better than none: 20 times as well. */
const PROOF_COST = 3;
/** An explanation that is behind by less than this is not ruled out. */
const RIVAL_COST = 2;
const MAX_MISTAKES = 3;
/** A correction that is less sure than this, or has a rival this far away, is not offered. */
const MAX_CORRECTION_SIGMA_M = 0.6;
/** With every distance nearer than this, there is nothing to explain. */
const SOUND_M = 0.2;
/** A blocked path reads long, so it takes more of that to be a misfit. */
const MISFIT_M = { short: 0.6, long: 1.2 };
const MAX_MISFIT_SHARE = 0.25;
const MIN_PATHS = 3;

type Weighed = Mistake & { readonly total: number };

const involves = ({ a, b }: Path, node: number): boolean => a === node || b === node;

const suspectsOf = (mistake: Mistake): readonly number[] =>
  mistake.kind === 'misplaced' ? [mistake.node] : mistake.kind === 'swapped' ? mistake.nodes : [];

class Diagnosis {
  readonly findings: SiteFault[] = [];

  constructor(
    private readonly addresses: readonly number[],
    private readonly paths: readonly Path[],
    private positionsM: readonly Vec3[],
    private readonly isChange: boolean,
  ) {}

  /** Takes the likeliest mistake out, again and again, for as long as one is proven. */
  run(): SiteFault[] {
    const storedM = this.positionsM;
    while (this.findings.length < MAX_MISTAKES) {
      const [best, ...others] = this.provenMistakes();
      if (!best) break;
      const rivals = others.filter(({ total }) => total < best.total + RIVAL_COST);
      const finding = this.findingOf(best, rivals);
      this.findings.push(finding);
      this.positionsM = best.positionsM;
      if (finding.corrections.length === 0) break;
    }
    if (this.isChange || !this.fitsPoorly(this.positionsM)) return this.findings;
    // Mistakes that leave the site this wrong were only the best of bad explanations.
    const misfits = this.misfits(storedM).length;
    return [{ kind: 'poor-fit', addresses: [], corrections: [], misfits }];
  }

  private cost(positionsM: readonly Vec3[], moved?: number): number {
    const rooms = this.isChange ? UNCHANGED_ROOMS : ROOMS;
    return eitherCost(rooms.map((room) => explain(this.paths, positionsM, room, moved).cost));
  }

  /** Best first. Empty unless together they are proof enough. */
  private provenMistakes(): Weighed[] {
    const { paths, positionsM, isChange } = this;
    if (residualsM(paths, positionsM).every((value) => Math.abs(value) < SOUND_M)) return [];
    const weighed = likelyMistakes(paths, positionsM, isChange)
      .map((mistake) => {
        const moved = isChange ? suspectsOf(mistake)[0] : undefined;
        return { ...mistake, total: mistake.cost + this.cost(mistake.positionsM, moved) };
      })
      .sort((a, b) => a.total - b.total);
    if (weighed.length === 0) return [];
    const gain = this.cost(positionsM) - eitherCost(weighed.map(({ total }) => total));
    return gain > PROOF_COST ? weighed : [];
  }

  private findingOf(best: Mistake, rivals: readonly Mistake[]): SiteFault {
    const isClear = rivals.every(({ positionsM }) =>
      positionsM.every((at, node) => distance(at, best.positionsM[node]) < MAX_CORRECTION_SIGMA_M),
    );
    const isSure = isClear && (best.kind !== 'misplaced' || best.sigmaM < MAX_CORRECTION_SIGMA_M);
    const corrections = this.addresses
      .map((address, node): StoredPosition => ({ address, positionM: best.positionsM[node] }))
      .filter(({ positionM }, node) => isSure && distance(positionM, this.positionsM[node]) > 0);
    const named = (nodes: readonly number[]): number[] => nodes.map((node) => this.addresses[node]);
    if (best.kind === 'swapped')
      return { kind: 'swapped', addresses: named(best.nodes), corrections };
    if (best.kind === 'scale') {
      const { kind, factor, unit, isHeightOnly } = best;
      return { kind, addresses: [], corrections, factor, unit, isHeightOnly };
    }
    const own = this.paths.filter((path) => involves(path, best.node));
    const suspects = new Set([best, ...rivals].flatMap(suspectsOf));
    return {
      kind: 'misplaced',
      addresses: named([...suspects]),
      corrections: suspects.size === 1 ? corrections : [],
      shiftM: subtract(best.positionsM[best.node], this.positionsM[best.node]),
      misfitM: Math.max(...residualsM(own, this.positionsM).map(Math.abs)),
      hasMoved: this.isChange,
    };
  }

  private misfits(positionsM: readonly Vec3[]): Path[] {
    const { delaysM } = explain(this.paths, positionsM, USUAL_ROOM);
    const residuals = residualsM(this.paths, positionsM);
    return this.paths.filter(({ a, b }, path) => {
      const residualM = residuals[path] - delaysM[a] - delaysM[b];
      return residualM < -MISFIT_M.short || residualM > MISFIT_M.long;
    });
  }

  private fitsPoorly(positionsM: readonly Vec3[]): boolean {
    return this.misfits(positionsM).length > Math.max(1, MAX_MISFIT_SHARE * this.paths.length);
  }
}

function pathsOf(addresses: readonly number[], measured: readonly MeasuredDistance[]): Path[] {
  return measured
    .map(({ a, b, rangeM }) => ({ a: addresses.indexOf(a), b: addresses.indexOf(b), rangeM }))
    .filter(({ a, b, rangeM }) => a >= 0 && b >= 0 && a !== b && Number.isFinite(rangeM));
}

/** The paths that both checks have, less what the room added to each the first time. */
function changesOf(now: readonly Path[], before: readonly Path[], at: readonly Vec3[]): Path[] {
  const key = ({ a, b }: Path): number => Math.min(a, b) * at.length + Math.max(a, b);
  const biasesM = new Map(residualsM(before, at).map((biasM, path) => [key(before[path]), biasM]));
  return now.flatMap((path) => {
    const biasM = biasesM.get(key(path));
    if (biasM === undefined) return [];
    // A path that was blocked and has cleared is no sign of a move.
    const [residualM] = residualsM([path], at);
    const hasCleared = biasM > 2 * SOUND_M && residualM < biasM - SOUND_M && residualM > -SOUND_M;
    return hasCleared ? [] : [{ ...path, rangeM: path.rangeM - biasM }];
  });
}

function faultsOf(
  addresses: readonly number[],
  positionsM: readonly Vec3[],
  paths: readonly Path[],
  before: readonly Path[],
): SiteFault[] {
  const changes = changesOf(paths, before, positionsM);
  const moves = new Diagnosis(addresses, changes, positionsM, true).run();
  const isAsBefore =
    changes.length === paths.length &&
    residualsM(changes, positionsM).every((changeM) => Math.abs(changeM) < MISFIT_M.short);
  if (isAsBefore) return moves;
  // Large moves may be a swap, or a rig that was rebuilt.
  const mistakes = new Diagnosis(addresses, paths, positionsM, false).run();
  const isOneNode = moves.length === 1 && mistakes.every(({ kind }) => kind === 'misplaced');
  return isOneNode || mistakes.length === 0 ? moves : mistakes;
}

/**
 * Compares stored positions with measured distances, of which most may be missing. The same input
 * always gives the same diagnosis.
 */
export function diagnoseSite(
  stored: readonly StoredPosition[],
  measured: readonly MeasuredDistance[],
  { before = [] }: DiagnosisOptions = {},
): SiteDiagnosis {
  const addresses = stored.map(({ address }) => address);
  const positionsM = stored.map(({ positionM }) => positionM);
  const paths = pathsOf(addresses, measured);
  const residuals = residualsM(paths, positionsM);
  return {
    findings: faultsOf(addresses, positionsM, paths, pathsOf(addresses, before)),
    pairs: paths.map(({ a, b, rangeM }, path) => {
      return { a: addresses[a], b: addresses[b], rangeM, residualM: residuals[path] };
    }),
    rmsResidualM: rootMeanSquare(residuals),
    unchecked: addresses.filter(
      (_, node) => paths.filter((path) => involves(path, node)).length < MIN_PATHS,
    ),
  };
}
