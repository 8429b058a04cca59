import type { Pixel } from './camera.js';
import { INK } from './colours.js';

const HEIGHT_PX = 17;
const OFFSET_PX = 10;

type Box = readonly [left: number, top: number, width: number];

const overlap = (a: Box, b: Box): boolean =>
  Math.abs(a[1] - b[1]) < HEIGHT_PX && a[0] < b[0] + b[2] && b[0] < a[0] + a[2];

/** Writes the labels of one picture, each on the first side of its point that is still free. */
export class Labels {
  private readonly taken: Box[] = [];

  constructor(
    private readonly pen: CanvasRenderingContext2D,
    private readonly widthPx: number,
  ) {}

  /** Labels avoid this mark. */
  keepClear([left, top]: Pixel, radiusPx: number): void {
    this.taken.push([left - radiusPx, top, 2 * radiusPx]);
  }

  /** A label that is not needed is left out if no side is free. Returns whether it was written. */
  write(text: string, [left, top]: Pixel, colour: string, font: string, isNeeded = true): boolean {
    const { pen } = this;
    pen.font = font;
    const { width } = pen.measureText(text);
    const boxes = [-OFFSET_PX, OFFSET_PX].flatMap((downPx): Box[] => [
      [left + OFFSET_PX, top + downPx, width],
      [left - OFFSET_PX - width, top + downPx, width],
    ]);
    const inside = boxes.filter(
      (box) => box[0] >= 0 && box[0] + width <= this.widthPx && box[1] > HEIGHT_PX / 2,
    );
    const free = inside.find((box) => !this.taken.some((other) => overlap(box, other)));
    if (!free && !isNeeded) return false;
    const box = free ?? inside[0] ?? boxes[0];
    this.taken.push(box);
    pen.fillStyle = INK.card;
    pen.globalAlpha = 0.7;
    pen.fillRect(box[0] - 2, box[1] - HEIGHT_PX / 2, width + 4, HEIGHT_PX - 1);
    pen.globalAlpha = 1;
    pen.fillStyle = colour;
    pen.textAlign = 'left';
    pen.textBaseline = 'middle';
    pen.fillText(text, box[0], box[1]);
    return true;
  }
}
