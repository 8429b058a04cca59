/** Turns a layout of the right shape into the user's frame, and says what was left to a guess. */
import { UwbError } from '../../base/errors.js';
import { metres } from '../../base/format.js';
import { add, cross, dot, scale, subtract, type Vec3 } from '../../base/geometry.js';
import { idIndex } from '../../base/ids.js';
import { quoted } from '../../base/text.js';
import { rootMeanSquare } from './model.js';
import { listed, type Prepared } from './problem.js';
import { centreOf, isLine, reflected, shapeOf, within, type Shape } from './shape.js';
import type { Pivots, SurveyFrame, SurveyWarning } from './types.js';

/** A node must be this far from a point, line or plane to tell a direction or a side. */
const CLEAR_M = 0.2;
/** A node on the floor may be surveyed this far under it. */
const FLOOR_TOLERANCE_M = 0.15;
const TILT_STEPS = 3600;

/** The frame's nodes by number. */
export interface FrameNodes {
  readonly origin: number;
  readonly xAxis?: number;
  readonly left?: number;
  readonly up?: number;
  readonly level?: readonly number[];
}

const badFrame = (cause: string, remedy: string): UwbError =>
  new UwbError('bad-input', cause, remedy);

export function frameNodes(
  { ids, knownM, problem }: Prepared,
  frame: SurveyFrame = {},
): FrameNodes {
  const indexOf = idIndex(ids);
  const find = (id: string): number => {
    const node = indexOf(id);
    if (node !== undefined) return node;
    throw new UwbError('not-found', `there is no node ${quoted(id)}`, `Use one of ${listed(ids)}.`);
  };
  const [origin, xAxis, left, up] = [frame.origin, frame.xAxis, frame.left, frame.up].map((id) =>
    id === undefined ? undefined : find(id),
  );
  const known = knownM.filter(Boolean).length;
  if ((known > 0 && origin !== undefined) || (known > 1 && xAxis !== undefined)) {
    throw badFrame('the known positions already fix origin and x axis', 'Give one or the other.');
  }
  if (frame.level && problem.heightsM.filter((heightM) => heightM !== undefined).length > 1) {
    throw badFrame('both heights and level nodes are given', 'Add the level nodes to the heights.');
  }
  const firstKnown = Math.max(0, knownM.findIndex(Boolean));
  return { origin: origin ?? firstKnown, xAxis, left, up, level: frame.level?.map(find) };
}

const planDistanceM = (a: Vec3, b: Vec3): number => Math.hypot(a[0] - b[0], a[1] - b[1]);
const heightSpreadM = (points: readonly Vec3[]): number => {
  const [, , middleM] = centreOf(points);
  return rootMeanSquare(points.map(([, , z]) => z - middleM));
};

function turnedAbout({ centreM, axes: [axis] }: Shape, angle: number, point: Vec3): Vec3 {
  const arm = subtract(point, centreM);
  const along = scale(axis, dot(arm, axis));
  const across = add(
    scale(subtract(arm, along), Math.cos(angle)),
    scale(cross(axis, arm), Math.sin(angle)),
  );
  return add(centreM, add(along, across));
}

class Framer {
  readonly warnings: SurveyWarning[] = [];
  private readonly withHeight: number[];

  constructor(
    private readonly site: Prepared,
    private readonly nodes: FrameNodes,
  ) {
    this.withHeight = site.problem.heightsM.flatMap((h, node) => (h === undefined ? [] : node));
  }

  private warn(kind: SurveyWarning['kind'], message: string): void {
    this.warnings.push({ kind, ids: [], message });
  }

  private name(node: number): string {
    return quoted(this.site.ids[node]);
  }

  /** The one or two ways to stand the layout up that agree with all that is known. */
  private standings(points: Vec3[]): Vec3[][] {
    if (this.withHeight.length === points.length) return [points];
    const held = this.withHeight.map((node) => points[node]);
    if (held.length <= 1) return this.levelled(points);
    const shape = shapeOf(held);
    if (isLine(shape)) return this.swungLevel(points, shape);
    return shape.spreadsM[2] < 0.05 ? [points, points.map((p) => reflected(shape, p))] : [points];
  }

  private levelled(points: Vec3[]): Vec3[][] {
    const { level, origin } = this.nodes;
    const shape = shapeOf(level?.length ? level.map((node) => points[node]) : points);
    if (level && (level.length < 3 || isLine(shape))) {
      throw badFrame('the level nodes do not span a plane', 'Name three that are not in a line.');
    }
    if (!level) {
      this.warn(
        'tilted',
        "The vertical is a guess: the layout's broadest plane was taken as level. Give three heights, or name three nodes at one height.",
      );
    }
    const upright = points.map((point) => within(shape, point));
    const base = this.withHeight[0] ?? origin;
    const baseM = this.site.problem.heightsM[base] ?? 0;
    return [1, -1].map((sign) =>
      upright.map(([x, y, z]) => [x, y, baseM + sign * (z - upright[base][2])]),
    );
  }

  /** Known heights along one line leave the layout free to swing about it. */
  private swungLevel(points: Vec3[], line: Shape): Vec3[][] {
    this.warn(
      'tilted',
      'The vertical is a guess: the nodes of known height are in one line. Give the height of a node off that line.',
    );
    const swung = (angle: number): Vec3[] => points.map((p) => turnedAbout(line, angle, p));
    const spreadsM = Array.from({ length: TILT_STEPS }, (_, step) =>
      heightSpreadM(swung((2 * Math.PI * step) / TILT_STEPS)),
    );
    const angle = (2 * Math.PI * spreadsM.indexOf(Math.min(...spreadsM))) / TILT_STEPS;
    return [swung(angle), swung(angle + Math.PI)];
  }

  upright(points: Vec3[]): Vec3[] {
    const [one, other] = this.standings(points);
    if (!other || one.every(([, , z], node) => Math.abs(z - other[node][2]) < CLEAR_M)) return one;
    const { up } = this.nodes;
    if (up !== undefined) {
      const [first, second] = [one, other].map((layout) => layout[up][2] - centreOf(layout)[2]);
      if (Math.abs(first - second) >= CLEAR_M) return first > second ? one : other;
      throw badFrame(
        `${this.name(up)} is too near the average height to show up`,
        'Name a high node.',
      );
    }
    const [chosen, image] = [one, other].sort((a, b) => this.oddness(a) - this.oddness(b));
    const gapsM = chosen.map(([, , z], node) => Math.abs(z - image[node][2]));
    const node = gapsM.indexOf(Math.max(...gapsM));
    const [here, there] = [chosen, image].map((layout) => metres(layout[node][2], 1));
    const kind = chosen[node][2] < image[node][2] ? 'low' : 'high';
    this.warn(
      'mirrored',
      `The layout may be mirrored top to bottom: ${this.name(node)} was put at a height of ${here}, and fits as well at ${there}. Give the height of a ${kind} node such as that one, or flip the survey top-bottom.`,
    );
    return chosen;
  }

  /** Nodes are not under the floor, and the heights that people know are those of the rig. */
  private oddness(layout: readonly Vec3[]): number {
    const heightsM = layout.map(([, , z]) => z);
    const hasFloor = this.withHeight.length > 0;
    const floorM = hasFloor ? -FLOOR_TOLERANCE_M : 0;
    const sunkM = heightsM.reduce((sum, z) => sum + Math.max(0, floorM - z), 0);
    return 10 * sunkM + (hasFloor ? Math.max(...heightsM) : 0);
  }

  /** Moves the origin node to x = y = 0, and the axis node onto +x. */
  private alongAxis(points: Vec3[]): Vec3[] {
    const { origin, xAxis } = this.nodes;
    const awayM = points.map((point) => planDistanceM(point, points[origin]));
    if (xAxis !== undefined && awayM[xAxis] < CLEAR_M) {
      throw badFrame(
        `${this.name(xAxis)} is at, above or below the origin, so it gives no direction`,
        'Name a node further away for the x axis.',
      );
    }
    const toward = xAxis ?? awayM.findIndex((away) => away >= 0.25 * Math.max(...awayM));
    const [dx, dy] = subtract(points[toward], points[origin]);
    const [cos, sin] = [Math.cos(Math.atan2(dy, dx)), Math.sin(Math.atan2(dy, dx))];
    return points.map((point) => {
      const [x, y] = subtract(point, points[origin]);
      return [cos * x + sin * y, cos * y - sin * x, point[2]];
    });
  }

  /** The turn about z and the shift that bring the known nodes nearest to where they belong. */
  private ontoKnown(points: Vec3[]): { points: Vec3[]; missM: number } {
    const pairs = this.site.knownM.flatMap((to, node) => (to ? { from: points[node], to } : []));
    if (pairs.length === 0) return { points, missM: 0 };
    const fromCentre = centreOf(pairs.map(({ from }) => from));
    const toCentre = centreOf(pairs.map(({ to }) => to));
    // The small head start keeps the x axis when the known nodes give no direction.
    let [along, across] = [1e-3, 0];
    for (const { from, to } of pairs) {
      const [a, b] = [subtract(from, fromCentre), subtract(to, toCentre)];
      along += a[0] * b[0] + a[1] * b[1];
      across += a[0] * b[1] - a[1] * b[0];
    }
    const [cos, sin] = [along / Math.hypot(along, across), across / Math.hypot(along, across)];
    const moved = (point: Vec3): Vec3 => {
      const [x, y] = subtract(point, fromCentre);
      return [toCentre[0] + cos * x - sin * y, toCentre[1] + sin * x + cos * y, point[2]];
    };
    const missM = rootMeanSquare(pairs.map(({ from, to }) => planDistanceM(moved(from), to)));
    return { points: points.map(moved), missM };
  }

  placed(upright: Vec3[]): Vec3[] {
    const straight = this.alongAxis(upright);
    const one = this.ontoKnown(straight);
    const other = this.ontoKnown(straight.map(([x, y, z]) => [x, -y, z]));
    if (Math.abs(one.missM - other.missM) > CLEAR_M / 4) {
      return (one.missM < other.missM ? one : other).points;
    }
    const gapsM = one.points.map((point, node) => planDistanceM(point, other.points[node]) / 2);
    const { left } = this.nodes;
    if (left !== undefined && gapsM[left] < CLEAR_M) {
      throw badFrame(`${this.name(left)} is on the axis, not left of it`, 'Name a node off it.');
    }
    const side = left ?? gapsM.indexOf(Math.max(...gapsM));
    if (left === undefined && gapsM[side] >= CLEAR_M) {
      this.warn(
        'mirrored',
        `The layout may be mirrored, for ranges cannot tell left from right: ${this.name(side)} was put on the +y side. Name a node that is on the left, give three known positions, or flip the survey left-right.`,
      );
    }
    return (one.points[side][1] >= other.points[side][1] ? one : other).points;
  }
}

export function intoFrame(
  site: Prepared,
  nodes: FrameNodes,
  points: Vec3[],
): { positionsM: Vec3[]; warnings: SurveyWarning[]; pivots: Pivots } {
  const framer = new Framer(site, nodes);
  const positionsM = framer
    .placed(framer.upright(points))
    .map(([x, y, z], node): Vec3 => site.knownM[node] ?? [x, y, site.problem.heightsM[node] ?? z]);
  const held = positionsM.filter((_, node) => site.problem.heightsM[node] !== undefined);
  const pivots = {
    'top-bottom': held.length > 0 ? held : [positionsM[nodes.origin]],
    'left-right': site.knownM.filter((point) => point !== undefined),
  };
  return { positionsM, warnings: framer.warnings, pivots };
}
