import type { AnchorInfo } from '../../base/feed.js';
import type { FixView, SurveyPreview, TagView } from '../views.js';
import type { Camera, Pixel } from './camera.js';
import { anchorColour, FONT, INK, tagColour } from './colours.js';
import { errorEllipse } from './ellipse.js';
import { anchorLabel, clockText, shortened } from './format.js';
import { isUnwell } from './health.js';
import { Labels } from './labels.js';

const TAG_FONT = '600 13px system-ui, sans-serif';
const TAG_PX = 5.5;
const ANCHOR_PX = 7;
const EDGE_PX = 14;
/** A path fades in this many steps, each of them one stroke. */
const FADE_STEPS = 5;

/** Draws one picture's anchors and tags. */
export class NodePainter {
  private readonly labels: Labels;

  constructor(
    private readonly pen: CanvasRenderingContext2D,
    private readonly camera: Camera,
  ) {
    this.labels = new Labels(pen, camera.widthPx);
    pen.lineJoin = 'round';
  }

  anchor(anchor: AnchorInfo): void {
    if (!anchor.position) return;
    const at = this.camera.project(anchor.position);
    const unwell = isUnwell(anchor);
    const colour = unwell ? INK.warning : anchorColour(anchor.address);
    this.diamond(at, unwell ? ANCHOR_PX + 3 : ANCHOR_PX);
    if (unwell) this.stroke(colour, 2);
    else this.fill(colour);
    const label = anchorLabel(anchor.address) + (unwell ? ` ${anchor.health}` : '');
    this.labels.write(shortened(label), at, colour, FONT);
  }

  /** Where a survey would put an anchor, tied to where it is now. */
  proposal({ address, position }: SurveyPreview['anchors'][number], now?: AnchorInfo): void {
    const at = this.camera.project(position);
    this.diamond(at, ANCHOR_PX + 5);
    this.stroke(INK.accent, 1.5);
    if (!now?.position) return this.labels.write(anchorLabel(address), at, INK.accent, FONT);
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

  private line(pixels: readonly Pixel[]): void {
    this.pen.beginPath();
    for (const [left, top] of pixels) this.pen.lineTo(left, top);
  }

  private circle(at: Pixel, radiusPx: number): void {
    this.pen.beginPath();
    this.pen.arc(...at, radiusPx, 0, 2 * Math.PI);
  }

  private diamond([left, top]: Pixel, px: number): void {
    this.line([
      [left - px, top],
      [left, top - px],
      [left + px, top],
      [left, top + px],
    ]);
    this.pen.closePath();
  }

  private cross([left, top]: Pixel, ...arms: Pixel[]): void {
    this.pen.beginPath();
    for (const [rightPx, downPx] of arms) {
      this.pen.moveTo(left - rightPx, top - downPx);
      this.pen.lineTo(left + rightPx, top + downPx);
    }
  }

  private fill(colour: string): void {
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  private stroke(colour: string, widthPx: number, dashes: number[] = []): void {
    this.pen.strokeStyle = colour;
    this.pen.lineWidth = widthPx;
    this.pen.setLineDash(dashes);
    this.pen.stroke();
  }
}
