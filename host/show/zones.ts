import type { TagFix } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import type { ZoneCrossing } from '../outputs/output.js';
import type { Zone } from './plan.js';

/** About the error of a real room, so that someone who stands on the edge fires one cue. */
export const DEFAULT_MARGIN_M = 0.3;
/** A stray fix is no entrance. */
const CONFIRM_S = 0.08;

interface Presence {
  number: number;
  isInside: boolean;
  /** Since when the fixes have said otherwise. */
  sinceS?: number;
}

type Corner = readonly [number, number];

/** Negative inside. */
function outsidePolygonM(corners: readonly Corner[], x: number, y: number): number {
  let nearestM = Infinity;
  let isInside = false;
  corners.forEach(([x0, y0], index) => {
    const [x1, y1] = corners[(index + 1) % corners.length];
    const [dx, dy] = [x1 - x0, y1 - y0];
    const along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1);
    const share = Math.min(1, Math.max(0, along));
    nearestM = Math.min(nearestM, Math.hypot(x - x0 - share * dx, y - y0 - share * dy));
    if (y0 > y !== y1 > y && x < x0 + ((y - y0) * dx) / dy) isInside = !isInside;
  });
  return isInside ? -nearestM : nearestM;
}

/** Two corners are those of a rectangle along the axes. */
function outline(corners: readonly Corner[]): readonly Corner[] {
  if (corners.length > 2) return corners;
  const [[x0, y0], [x1, y1]] = corners;
  return [corners[0], [x1, y0], corners[1], [x0, y1]];
}

/** How far a point is outside the zone; negative inside. */
function outsideM(zone: Zone, [x, y, z]: Vec3): number {
  const { corners, centre = [0, 0], radiusM = 0, heights = [-Infinity, Infinity] } = zone;
  const flatM = corners
    ? outsidePolygonM(outline(corners), x, y)
    : Math.hypot(x - centre[0], y - centre[1]) - radiusM;
  return Math.max(flatM, heights[0] - z, z - heights[1]);
}

/** A performer who is given another name or another number is still the same one. */
function presenceOf(states: Map<string, Presence>, name: string, number: number): Presence {
  let state = states.get(name);
  if (!state) {
    const former = [...states].find(([, one]) => one.number === number);
    if (former) states.delete(former[0]);
    states.set(name, (state = former?.[1] ?? { number, isInside: false }));
  }
  state.number = number;
  return state;
}

/** Who is in which zone. A performer who is lost stays where they were, and fires nothing. */
export class Zones {
  private zones: readonly Zone[] = [];
  /** By zone and then by name, so that a spare tag carries on where the performer was. */
  private states = new Map<string, Map<string, Presence>>();

  constructor(private readonly emit: (crossing: ZoneCrossing) => void) {}

  setZones(zones: readonly Zone[]): void {
    this.zones = zones;
    this.states = new Map(
      zones.map(({ name }) => [name, this.states.get(name) ?? new Map<string, Presence>()]),
    );
  }

  take({ tag, name, number = 0, position, timeS }: TagFix): void {
    for (const zone of this.zones) {
      const state = presenceOf(this.states.get(zone.name) as Map<string, Presence>, name, number);
      const marginM = state.isInside ? (zone.marginM ?? DEFAULT_MARGIN_M) : 0;
      const isInside = outsideM(zone, position) <= marginM;
      state.sinceS = isInside === state.isInside ? undefined : (state.sinceS ?? timeS);
      if (state.sinceS === undefined || timeS - state.sinceS < CONFIRM_S) continue;
      [state.isInside, state.sinceS] = [isInside, undefined];
      this.emit({ zone: zone.name, isEntering: isInside, tag, name, timeS });
    }
  }
}
