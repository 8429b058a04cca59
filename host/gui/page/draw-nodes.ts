import type { AnchorInfo } from '../../base/feed.js';
import type { FixView, Move, TagView } from '../views.js';
import type { Camera, Pixel } from './camera.js';
import { anchorColour, FONT, INK, tagColour } from './colours.js';
import { errorEllipse } from './ellipse.js';
import { anchorLabel, clockText, fixed, shortened } from './format.js';
import { isUnwell } from './health.js';
import type { Labels } from './labels.js';
import { Shapes } from './pen.js';

const TAG_FONT = '600 13px system-ui, sans-serif';
const TAG_PX = 5.5;
const ANCHOR_PX = 7;
const MIN_ANCHOR_PX = 3;
const EDGE_PX = 14;
/** A path fades in this many steps, each of them one stroke. */
const FADE_STEPS = 5;

/** Smaller where many anchors share little of the screen. */
function markSizePx(places: readonly Pixel[]): number {
  const gaps = places.map((a) =>
    Math.min(...places.map((b) => Math.hypot(a[0] - b[0], a[1] - b[1]) || Infinity)),
  );
  const usualPx = gaps.sort((a, b) => a - b)[gaps.length >> 1];
  return Math.max(MIN_ANCHOR_PX, Math.min(ANCHOR_PX, usualPx / 3));
}

/** Draws one picture's anchors and tags. */
export class NodePainter extends Shapes {
  constructor(
    pen: CanvasRenderingContext2D,
    private readonly camera: Camera,
    private readonly labels: Labels,
  ) {
    super(pen);
  }

  /** The marks go first, so that no label hides one. */
  anchors(anchors: readonly AnchorInfo[], chosen: number | undefined): void {
    const placed = anchors.flatMap(({ position }) => (position ? [position] : []));
    const sizePx = markSizePx(placed.map((position) => this.camera.project(position)));
    for (const anchor of anchors) {
      if (!anchor.position) continue;
      const at = this.camera.project(anchor.position);
      this.diamond(at, isUnwell(anchor) ? sizePx + 3 : sizePx);
      if (isUnwell(anchor)) this.stroke(INK.warning, 2);
      else this.fill(anchorColour(anchor.address));
      this.labels.keepClear(at, sizePx);
      if (anchor.address !== chosen) continue;
      this.circle(at, sizePx + 6);
      this.stroke(INK.accent, 2);
    }
  }

  /** Where labels crowd, only those that matter are written, until the user zooms in. */
  anchorLabels(anchors: readonly AnchorInfo[], chosen: number | undefined): void {
    const matters = (anchor: AnchorInfo): boolean => isUnwell(anchor) || anchor.address === chosen;
    for (const anchor of [...anchors].sort((a, b) => Number(matters(b)) - Number(matters(a)))) {
      const { address, position, name, health } = anchor;
      if (!position) continue;
      const at = this.camera.project(position);
      const colour = isUnwell(anchor) ? INK.warning : anchorColour(address);
      const brief = anchorLabel(address) + (isUnwell(anchor) ? ` ${health}` : '');
      if (name && this.labels.write(shortened(`${brief} ${name}`), at, colour, FONT, false))
        continue;
      this.labels.write(shortened(brief), at, colour, FONT, matters(anchor));
    }
  }

  /** Where a survey or a correction would put an anchor, tied to where it is now. */
  proposal({ address, position }: Move, now?: AnchorInfo): void {
    const at = this.camera.project(position);
    this.diamond(at, ANCHOR_PX + 5);
    this.stroke(INK.accent, 1.5);
    const label = `${anchorLabel(address)} z ${fixed(position[2], 2)}`;
    this.labels.write(label, at, INK.accent, FONT, false);
    if (!now?.position) return;
    this.line([this.camera.project(now.position), at]);
    this.stroke(INK.accent, 1, [4, 4]);
  }

  path({ path, fix, lost, index }: TagView, pathS: number): void {
    if (!fix || path.length === 0) return;
    const pixels = path.map(([, x, y, z]) => this.camera.project([x, y, z]));
    pixels.push(this.camera.project(fix.position));
    let from = 0;
    for (let step = 1; step <= FADE_STEPS; step++) {
      const untilS = fix.timeS - pathS * (1 - step / FADE_STEPS);
      let to = from;
      while (to < path.length && path[to][0] <= untilS) to++;
      this.line(pixels.slice(from, to + 1));
      this.pen.globalAlpha = ((lost ? 0.5 : 1) * step) / FADE_STEPS;
      this.stroke(lost ? INK.quiet : tagColour(index), 1.5);
      from = to;
    }
    this.pen.globalAlpha = 1;
  }

  tag({ fix, lost, index }: TagView, selected: boolean): void {
    if (!fix) return;
    const colour = tagColour(index);
    const place = this.camera.project(fix.position);
    const at = this.withinCanvas(place);
    if (at[0] !== place[0] || at[1] !== place[1]) this.arrow(at, place, lost ? INK.quiet : colour);
    else if (lost) this.lostMark(at, colour);
    else this.liveMark(at, fix, colour, selected);
  }

  tagLabel({ fix, lost, name, index }: TagView, nowS: number): void {
    if (!fix) return;
    const at = this.withinCanvas(this.camera.project(fix.position));
    const label = shortened(name) + (lost ? `  LOST ${clockText(nowS - fix.timeS)}` : '');
    this.labels.write(label, at, lost ? INK.warning : tagColour(index), TAG_FONT);
  }

  private liveMark(at: Pixel, fix: FixView, colour: string, selected: boolean): void {
    const { pen, camera } = this;
    const { majorM, minorM, angleRad } = errorEllipse(fix, camera.axes);
    pen.beginPath();
    pen.ellipse(...at, majorM * camera.pxPerM, minorM * camera.pxPerM, -angleRad, 0, 2 * Math.PI);
    pen.globalAlpha = 0.16;
    this.fill(colour);
    pen.globalAlpha = 0.8;
    this.stroke(colour, 1);
    pen.globalAlpha = 1;
    this.circle(at, selected ? TAG_PX + 1.5 : TAG_PX);
    this.fill(colour);
    if (!fix.truth) return;
    this.cross(camera.project(fix.truth), [8, 0], [0, 8]);
    this.stroke('#ffffff', 1);
  }

  private lostMark(at: Pixel, colour: string): void {
    this.circle(at, 9);
    this.stroke(colour, 1.5, [3, 3]);
    this.cross(at, [3.5, 3.5], [3.5, -3.5]);
    this.stroke(INK.warning, 1.5);
  }

  /** A tag outside the picture is pointed to from its edge. */
  private arrow([left, top]: Pixel, towards: Pixel, colour: string): void {
    const angle = Math.atan2(towards[1] - top, towards[0] - left);
    const corner = (turn: number): Pixel => [
      left + 9 * Math.cos(angle + turn),
      top + 9 * Math.sin(angle + turn),
    ];
    this.line([corner(2.5), corner(0), corner(-2.5)]);
    this.stroke(colour, 2);
  }

  private withinCanvas(place: Pixel): Pixel {
    const sizes = [this.camera.widthPx, this.camera.heightPx];
    if (place.every((px, i) => px >= 0 && px <= sizes[i])) return place;
    const [left, top] = place.map((px, i) => Math.min(Math.max(px, EDGE_PX), sizes[i] - EDGE_PX));
    return [left, top];
  }
}
