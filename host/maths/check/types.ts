import type { Vec3 } from '../../base/geometry.js';

export interface StoredPosition {
  readonly address: number;
  readonly positionM: Vec3;
}

/** Between two addresses. */
export interface MeasuredDistance {
  readonly a: number;
  readonly b: number;
  readonly rangeM: number;
}

export interface DiagnosisOptions {
  /**
   * The distances of an earlier check that found these same positions sound. What a room adds to
   * a distance lasts while neither end moves, so against these a much smaller move shows.
   */
  readonly before?: readonly MeasuredDistance[];
}

interface Finding {
  /** The nodes in question. Empty if it is the whole site. */
  readonly addresses: readonly number[];
  /** Where they seem to be. Empty if the distances do not say so clearly. */
  readonly corrections: readonly StoredPosition[];
}

/** One node is not where it is stored. With several addresses, it could be any one of them. */
export interface Misplaced extends Finding {
  readonly kind: 'misplaced';
  /** From its stored position to its likeliest one. */
  readonly shiftM: Vec3;
  /** The largest difference between one of its measured distances and the stored one. */
  readonly misfitM: number;
  /** It fitted at the check `before`. */
  readonly hasMoved: boolean;
}

/** Two nodes are each stored where the other stands. */
export interface Swapped extends Finding {
  readonly kind: 'swapped';
}

export interface WrongScale extends Finding {
  readonly kind: 'scale';
  /** What the stored coordinates must be multiplied by. */
  readonly factor: number;
  /** The unit that they were given in, such as `feet`, if the factor is that of one. */
  readonly unit?: string;
  readonly isHeightOnly: boolean;
}

/** The distances do not fit, and no simple mistake explains it. */
export interface PoorFit extends Finding {
  readonly kind: 'poor-fit';
  /** How many distances are far off. */
  readonly misfits: number;
}

export type SiteFault = Misplaced | Swapped | WrongScale | PoorFit;

export interface SiteDiagnosis {
  /** Empty for a sound site. Each one's corrections build on those before it. */
  readonly findings: readonly SiteFault[];
  /** `residualM` is the measured distance less the stored one. */
  readonly pairs: readonly (MeasuredDistance & { readonly residualM: number })[];
  readonly rmsResidualM: number;
  /** Nodes with too few distances for a mistake to show. */
  readonly unchecked: readonly number[];
}
