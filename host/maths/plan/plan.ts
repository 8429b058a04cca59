/** What a layout will give, before anyone climbs a ladder. */
import { Address } from '../../../shared/protocol.js';
import { highestRateHz } from '../../../shared/schedule.js';
import { UwbError } from '../../base/errors.js';
import { distance } from '../../base/geometry.js';
import { idKey } from '../../base/ids.js';
import type { Anchor } from '../../base/measurements.js';
import { quantile } from '../survey/model.js';
import { listed } from '../survey/problem.js';
import { isFlat, shapeOf } from '../survey/shape.js';
import { checkPositive, coverage, type Coverage, type CoverageOptions } from './coverage.js';
import { errorOrInfinityM, weakSpots, type WeakSpot } from './weak-spots.js';

export interface PlanOptions extends CoverageOptions {
  /** An error above this makes a weak spot. 0.25 m by default. */
  readonly limitM?: number;
  /** 0, the default, is whatever fits. */
  readonly slotUs?: number;
  /** Slots that the network keeps, if there are more of them than anchors in the layout. */
  readonly anchorSlots?: number;
  /** Tags that send their fixes to the master. */
  readonly reportingTags?: number;
}

export interface Plan {
  readonly anchors: readonly Anchor[];
  readonly anchorSlots: number;
  readonly highestRateHz: number;
  readonly limitM: number;
  /** The share of the room that is within the limit. */
  readonly goodShare: number;
  /** Over the room's cells; null where that figure is "no fix". */
  readonly errorM: Record<'median' | 'percentile95' | 'worst', number | null>;
  /** The anchor whose loss would cost the most, and the good share without it. */
  readonly keyAnchor: { readonly id: string; readonly goodShare: number };
  readonly weakSpots: readonly WeakSpot[];
  readonly warnings: readonly string[];
  readonly coverage: Coverage;
}

const isMaster = ({ id }: Anchor): boolean => ['0', 'master'].includes(idKey(id));

function goodShare({ cells }: Coverage, limitM: number): number {
  return cells.filter((cell) => errorOrInfinityM(cell) <= limitM).length / cells.length;
}

function keyAnchor(anchors: readonly Anchor[], grid: Coverage, limitM: number): Plan['keyAnchor'] {
  const losses = anchors.map((lost) => {
    const others = anchors.filter((anchor) => anchor !== lost).map(({ positionM }) => positionM);
    return {
      id: lost.id,
      goodShare: others.length ? goodShare(coverage(others, grid), limitM) : 0,
    };
  });
  return losses.reduce((worst, loss) => (loss.goodShare < worst.goodShare ? loss : worst));
}

function layoutWarnings(anchors: readonly Anchor[], grid: Coverage): string[] {
  const warnings: string[] = [];
  if (!grid.isHeightFixed && isFlat(shapeOf(anchors.map(({ positionM }) => positionM)))) {
    warnings.push(
      'The layout is flat, so a tag cannot tell above from below. Set a fixed height, or move some anchors well up or down.',
    );
  }
  const needed = grid.isHeightFixed ? 3 : 4;
  if (anchors.length <= needed) {
    warnings.push(
      `A fix takes ${needed} anchors and there are ${anchors.length}, so none is spare to show up a blocked path. Add anchors.`,
    );
  }
  const master = anchors.find(isMaster);
  const deaf = anchors.filter(
    (a) => master && distance(a.positionM, master.positionM) > grid.reachM,
  );
  if (deaf.length > 0) {
    warnings.push(
      `The master is more than ${grid.reachM} m from ${listed(deaf.map(({ id }) => id))}. An anchor that does not hear it stays silent: move the master to the middle.`,
    );
  }
  return warnings;
}

/** The node with the id 0 or `master`, if there is one, is the master and needs no anchor slot. */
export function plan(anchors: readonly Anchor[], options: PlanOptions = {}): Plan {
  const { limitM = 0.25, slotUs = 0, reportingTags = 0 } = options;
  checkPositive('error limit', limitM);
  const anchorCount = anchors.length - Number(anchors.some(isMaster));
  if (anchorCount > Address.lastAnchor) {
    throw new UwbError(
      'out-of-range',
      `the layout has ${anchorCount} anchors, and a network takes ${Address.lastAnchor} and a master`,
      'Plan each network of the site by itself. Give its master the id 0.',
    );
  }
  const anchorSlots = Math.max(anchorCount, options.anchorSlots ?? 0);
  const grid = coverage(
    anchors.map(({ positionM }) => positionM),
    options,
  );
  const errorsM = grid.cells.map(errorOrInfinityM);
  const [median, percentile95, worst] = [0.5, 0.95, 1]
    .map((share) => quantile(errorsM, share))
    .map((errorM) => (Number.isFinite(errorM) ? errorM : null));
  return {
    anchors,
    anchorSlots,
    highestRateHz: highestRateHz(slotUs, anchorSlots, reportingTags),
    limitM,
    goodShare: goodShare(grid, limitM),
    errorM: { median, percentile95, worst },
    keyAnchor: keyAnchor(anchors, grid, limitM),
    weakSpots: weakSpots(grid, limitM),
    warnings: layoutWarnings(anchors, grid),
    coverage: grid,
  };
}
