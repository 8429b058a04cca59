/** What a layout will give, before anyone climbs a ladder. */
import { anchorAddress, Capacity } from '../../../shared/address.js';
import { highestRateHz, planSchedule } from '../../../shared/schedule.js';
import { UwbError } from '../../base/errors.js';
import { listed } from '../../base/format.js';
import { idKey } from '../../base/ids.js';
import type { Anchor } from '../../base/measurements.js';
import { terminalSafe } from '../../base/text.js';
import { quantile } from '../survey/model.js';
import { isFlat, shapeOf } from '../survey/shape.js';
import { relayedNoiseM } from './arrival-error.js';
import { type Battery, batteryLife } from './battery.js';
import { arrivalsAt, cellOf } from './cell.js';
import {
  cellCentreM,
  checkPositive,
  type Coverage,
  type CoverageOptions,
  fillGrid,
  gridOf,
} from './coverage.js';
import { bestRoot, hopsFrom, neighboursOf } from './links.js';
import { errorOrInfinityM, weakSpots, type WeakSpot } from './weak-spots.js';

export interface PlanOptions extends CoverageOptions {
  /** An error above this makes a weak spot. By default 0.5 m in `room` and 0.25 m in `clean`. */
  readonly limitM?: number;
  /** Tags are told on which side of a flat layout they are. */
  readonly isSideGiven?: boolean;
  /** 0, the default, is whatever fits. */
  readonly slotUs?: number;
  /** Slots that the network keeps, if there are more of them than anchors in the layout. */
  readonly anchorSlots?: number;
  /** Tags that send their fixes to the master. */
  readonly reportingTags?: number;
  /** The rate for which the battery's life is given. By default 50 Hz, or the highest if that is less. */
  readonly rateHz?: number;
  /** 700 by default, as the kit's 16340 cell. */
  readonly batteryMah?: number;
}

export interface Plan {
  readonly anchors: readonly Anchor[];
  /** From the master to each of `anchors`; null for one that its time cannot reach. */
  readonly hops: readonly (number | null)[];
  readonly anchorSlots: number;
  readonly highestRateHz: number;
  /** At the rate that was asked for, or at the highest if that does not fit. */
  readonly battery: Battery;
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

const USUAL_LIMIT_M = { clean: 0.25, room: 0.5 };
const USUAL_RATE_HZ = 50;
const USUAL_REPORT_PERIOD_US = 20_000;
const MAX_NAMED = 8;
const MAX_HOPS = 15;

const isMasterId = (id: string): boolean => ['0', 'master'].includes(idKey(id));
const isMaster = ({ id }: Anchor): boolean => isMasterId(id);

/** A scenario's `anchor:N` is called by the address that it gets. */
export function anchorName(id: string): string {
  if (isMasterId(id)) return 'the master';
  const index = /^anchor:(\d+)$/.exec(id)?.[1];
  return `anchor ${index ? anchorAddress(Number(index) + 1) : terminalSafe(id)}`;
}

function goodShare({ cells }: Coverage, limitM: number): number {
  return cells.filter((cell) => errorOrInfinityM(cell) <= limitM).length / cells.length;
}

/** A master that is not in the layout is taken to stand beside the best placed anchor. */
function hopsOf(anchors: readonly Anchor[], neighbours: readonly number[][], dead = -1): number[] {
  const master = anchors.findIndex(isMaster);
  const hasRoot = master >= 0 && master !== dead;
  const hops = hopsFrom(neighbours, hasRoot ? master : bestRoot(neighbours, dead), dead);
  return hops.map((count, index) => {
    if (index === dead || count > MAX_HOPS) return Infinity;
    return master < 0 ? Math.max(1, count) : count;
  });
}

/** A lost relay also silences the anchors that have no other way to the master. */
function keyAnchor(
  anchors: readonly Anchor[],
  neighbours: readonly number[][],
  grid: Coverage,
  limitM: number,
): Plan['keyAnchor'] {
  const anchorsM = anchors.map(({ positionM }) => positionM);
  const losses = anchors.map(({ id }, dead) => {
    const sigmasM = hopsOf(anchors, neighbours, dead).map((hops) =>
      relayedNoiseM(grid.noiseM, hops),
    );
    return { id, sigmasM, goodCells: 0 };
  });
  for (const index of grid.cells.keys()) {
    const arrivals = arrivalsAt(cellCentreM(grid, index), anchorsM, grid);
    for (const loss of losses) {
      if (errorOrInfinityM(cellOf(arrivals, loss.sigmasM, grid.isHeightFixed)) <= limitM)
        loss.goodCells++;
    }
  }
  const worst = losses.reduce((a, b) => (b.goodCells < a.goodCells ? b : a));
  return { id: worst.id, goodShare: worst.goodCells / grid.cells.length };
}

function layoutWarnings(
  anchors: readonly Anchor[],
  hops: readonly number[],
  grid: Coverage,
  isSideGiven = false,
): string[] {
  const warnings: string[] = [];
  if (
    !grid.isHeightFixed &&
    !isSideGiven &&
    isFlat(shapeOf(anchors.map(({ positionM }) => positionM)))
  ) {
    warnings.push(
      'The layout is flat, so a tag cannot tell above from below. Set the side (`param side below`) or a fixed height, or move some anchors well up or down.',
    );
  }
  const needed = grid.isHeightFixed ? 3 : 4;
  if (anchors.length <= needed) {
    warnings.push(
      `A fix takes ${needed} anchors and there are ${anchors.length}, so none is spare to show up a blocked path. Add anchors.`,
    );
  }
  const cutOff = anchors
    .filter((_, index) => hops[index] === Infinity)
    .map(({ id }) => anchorName(id));
  if (cutOff.length > 0) {
    const more = cutOff.splice(MAX_NAMED).length;
    if (more > 0) cutOff.push(`${more} more`);
    warnings.push(
      `The master's time does not reach ${listed(cutOff)} within ${MAX_HOPS} hops of at most ${grid.reachM} m, and less through walls. They stay silent, and are left out here. Move the master to the middle, or add anchors that hear both sides.`,
    );
  }
  return warnings;
}

/** The node with the id 0 or `master`, if there is one, is the master and needs no anchor slot. */
export function plan(anchors: readonly Anchor[], options: PlanOptions = {}): Plan {
  const { slotUs = 0, reportingTags = 0, rateHz, batteryMah = 700 } = options;
  const anchorsM = anchors.map(({ positionM }) => positionM);
  const empty = gridOf(anchorsM, options);
  const limitM = options.limitM ?? USUAL_LIMIT_M[empty.channel];
  checkPositive('error limit', limitM);
  const anchorCount = anchors.length - Number(anchors.some(isMaster));
  if (anchorCount > Capacity.anchors) {
    throw new UwbError(
      'out-of-range',
      `the layout has ${anchorCount} anchors, and a network takes ${Capacity.anchors} and a master`,
      'Plan each network of the site by itself. Give its master the id 0.',
    );
  }
  const anchorSlots = Math.max(anchorCount, options.anchorSlots ?? 0);
  const highestHz = highestRateHz(slotUs, anchorSlots, reportingTags);
  const periodUs = Math.ceil(1e6 / Math.min(rateHz ?? USUAL_RATE_HZ, highestHz));
  const schedule = planSchedule(
    periodUs,
    slotUs,
    anchorSlots,
    reportingTags,
    USUAL_REPORT_PERIOD_US,
  );
  if (!schedule || !(periodUs > 0 && periodUs < Infinity && batteryMah > 0)) {
    const cause = `the rate is ${rateHz} Hz and the battery has ${batteryMah} mAh`;
    throw new UwbError('out-of-range', cause, 'Give both above 0.');
  }
  const tooFast = `${rateHz} Hz does not fit these anchors. Use ${Math.floor(highestHz)} Hz or less.`;
  const neighbours = neighboursOf(anchorsM, empty);
  const hops = hopsOf(anchors, neighbours);
  const grid = fillGrid(
    empty,
    anchorsM,
    hops.map((count) => relayedNoiseM(empty.noiseM, count)),
  );
  const errorsM = grid.cells.map(errorOrInfinityM);
  const [median, percentile95, worst] = [0.5, 0.95, 1]
    .map((share) => quantile(errorsM, share))
    .map((errorM) => (Number.isFinite(errorM) ? errorM : null));
  return {
    anchors,
    hops: hops.map((count) => (count === Infinity ? null : count)),
    anchorSlots,
    highestRateHz: highestHz,
    battery: batteryLife(schedule, batteryMah),
    limitM,
    goodShare: goodShare(grid, limitM),
    errorM: { median, percentile95, worst },
    keyAnchor: keyAnchor(anchors, neighbours, grid, limitM),
    weakSpots: weakSpots(grid, limitM),
    warnings: [
      ...layoutWarnings(anchors, hops, grid, options.isSideGiven),
      ...(rateHz && rateHz > highestHz ? [tooFast] : []),
    ],
    coverage: grid,
  };
}
