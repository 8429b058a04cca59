import type { Pixel } from './camera.js';

/** The few shapes that the map is made of. Each starts a path, for `fill` or `stroke`. */
export class Shapes {
  constructor(protected readonly pen: CanvasRenderingContext2D) {
    pen.lineJoin = 'round';
  }

  protected line(pixels: readonly Pixel[]): void {
    this.pen.beginPath();
    for (const [left, top] of pixels) this.pen.lineTo(left, top);
  }

  protected circle(at: Pixel, radiusPx: number): void {
    this.pen.beginPath();
    this.pen.arc(...at, radiusPx, 0, 2 * Math.PI);
  }

  protected diamond([left, top]: Pixel, px: number): void {
    this.line([
      [left - px, top],
      [left, top - px],
      [left + px, top],
      [left, top + px],
    ]);
    this.pen.closePath();
  }

  protected cross([left, top]: Pixel, ...arms: Pixel[]): void {
    this.pen.beginPath();
    for (const [rightPx, downPx] of arms) {
      this.pen.moveTo(left - rightPx, top - downPx);
      this.pen.lineTo(left + rightPx, top + downPx);
    }
  }

  protected fill(colour: string): void {
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  protected stroke(colour: string, widthPx: number, dashes: number[] = []): void {
    this.pen.strokeStyle = colour;
    this.pen.lineWidth = widthPx;
    this.pen.setLineDash(dashes);
    this.pen.stroke();
  }
}
