import type { Camera } from './camera.js';
import { FONT, INK } from './colours.js';
import { fixed } from './format.js';

/** Keeps the numbers clear of the corners, where the axes' names are. */
const CORNER_PX = 34;

function stepsBetween(fromM: number, toM: number, gridM: number): number[] {
  const first = Math.ceil(fromM / gridM);
  return Array.from({ length: Math.floor(toM / gridM) - first + 1 }, (_, i) => (first + i) * gridM);
}

export function drawGrid(pen: CanvasRenderingContext2D, camera: Camera): void {
  const { widthPx, heightPx, gridM, axes } = camera;
  const [leftM, topM] = camera.toMetres([0, 0]);
  const [rightM, bottomM] = camera.toMetres([widthPx, heightPx]);
  const digits = Math.max(0, -Math.floor(Math.log10(gridM) + 1e-9));
  pen.font = FONT;
  pen.textBaseline = 'middle';

  pen.textAlign = 'center';
  for (const metres of stepsBetween(leftM, rightM, gridM)) {
    const left = Math.round(camera.toPixel(metres, 0)[0]);
    pen.fillStyle = metres === 0 ? INK.axis : INK.grid;
    pen.fillRect(left, 0, 1, heightPx - 20);
    pen.fillStyle = INK.quiet;
    if (left < CORNER_PX || left > widthPx - 2 * CORNER_PX) continue;
    pen.fillText(fixed(metres, digits), left, heightPx - 9);
  }

  pen.textAlign = 'left';
  for (const metres of stepsBetween(bottomM, topM, gridM)) {
    const top = Math.round(camera.toPixel(0, metres)[1]);
    if (top > heightPx - 20) continue;
    const label = fixed(metres, digits);
    pen.fillStyle = metres === 0 ? INK.axis : INK.grid;
    pen.fillRect(Math.max(CORNER_PX, pen.measureText(label).width + 18), top, widthPx, 1);
    pen.fillStyle = INK.quiet;
    if (top > CORNER_PX) pen.fillText(label, 12, top + 1);
  }

  pen.fillStyle = INK.text;
  pen.fillText(`${'xyz'[axes[1]]} (m)`, 12, 12);
  pen.textAlign = 'right';
  pen.fillText(`${'xyz'[axes[0]]} (m)`, widthPx - 12, heightPx - 9);
}
