import type { Vec3 } from '../../base/geometry.js';

export type Pixel = readonly [left: number, top: number];

/** The site's axes that point right and up on the screen. */
export const VIEW_AXES = { top: [0, 1], front: [0, 2], side: [1, 2] } as const;
export type ViewName = keyof typeof VIEW_AXES;

/** From a site of 2 km down to millimetres. */
const MIN_PX_PER_M = 0.1;
const MAX_PX_PER_M = 20_000;
/** Room for labels around what is fitted. */
const MARGIN_PX = 42;
const MIN_SPAN_M = 2;
const MIN_GRID_PX = 40;

const limitScale = (pxPerM: number): number =>
  Math.min(MAX_PX_PER_M, Math.max(MIN_PX_PER_M, pxPerM));

/** Maps the site onto the canvas, in CSS pixels. */
export class Camera {
  view: ViewName = 'top';
  widthPx = 1;
  heightPx = 1;
  pxPerM = 50;
  private centreM = [0, 0];

  get axes(): readonly [number, number] {
    return VIEW_AXES[this.view];
  }

  /** The smallest of 1, 2, 5, 10 ... metres that leaves room for a label. */
  get gridM(): number {
    const leastM = MIN_GRID_PX / this.pxPerM;
    const decade = 10 ** Math.floor(Math.log10(leastM));
    return decade * ([1, 2, 5].find((step) => step * decade >= leastM) ?? 10);
  }

  project(point: Vec3): Pixel {
    return this.toPixel(point[this.axes[0]], point[this.axes[1]]);
  }

  toPixel(rightM: number, upM: number): Pixel {
    return [
      this.widthPx / 2 + (rightM - this.centreM[0]) * this.pxPerM,
      this.heightPx / 2 - (upM - this.centreM[1]) * this.pxPerM,
    ];
  }

  toMetres([left, top]: Pixel): [rightM: number, upM: number] {
    return [
      this.centreM[0] + (left - this.widthPx / 2) / this.pxPerM,
      this.centreM[1] - (top - this.heightPx / 2) / this.pxPerM,
    ];
  }

  pan(rightPx: number, downPx: number): void {
    this.centreM[0] -= rightPx / this.pxPerM;
    this.centreM[1] += downPx / this.pxPerM;
  }

  /** The place under `about` stays there. */
  zoom(factor: number, about: Pixel = [this.widthPx / 2, this.heightPx / 2]): void {
    const place = this.toMetres(about);
    this.pxPerM = limitScale(this.pxPerM * factor);
    const [left, top] = this.toPixel(...place);
    this.pan(about[0] - left, about[1] - top);
  }

  fit(points: readonly Vec3[]): void {
    const scales = [this.widthPx, this.heightPx].map((sizePx, i) => {
      const values = points.length ? points.map((point) => point[this.axes[i]]) : [-3, 3];
      const [least, most] = [Math.min(...values), Math.max(...values)];
      this.centreM[i] = (least + most) / 2;
      return (sizePx - 2 * MARGIN_PX) / Math.max(most - least, MIN_SPAN_M);
    });
    this.pxPerM = limitScale(Math.min(...scales));
  }
}
