/** What files hold and solvers take. */
import type { Vec3 } from './geometry.js';

export interface Anchor {
  /** As the file spells it; compare ids through `idKey` or `idIndex`. */
  readonly id: string;
  readonly positionM: Vec3;
}

export interface Height {
  readonly id: string;
  readonly zM: number;
}

export interface RangeRow {
  readonly a: string;
  readonly b: string;
  readonly rangeM: number;
}
