import { expect, it } from 'vitest';
import { Camera } from '../../host/gui/page/camera.js';
import { anchorColour, tagColour } from '../../host/gui/page/colours.js';
import { errorEllipse } from '../../host/gui/page/ellipse.js';
import { plotRangeM } from '../../host/gui/page/plot-range.js';

it('zooms about the pointer, within limits, on a grid of round lengths', () => {
  const camera = Object.assign(new Camera(), { widthPx: 800, heightPx: 600 });
  camera.fit([
    [0, 0, 0],
    [8, 6, 3],
  ]);
  expect(camera.project([4, 3, 9])).toEqual([400, 300]);
  expect(camera.gridM).toBe(0.5);
  const at = camera.project([7, 1, 0]);
  camera.zoom(1e9, at);
  camera.project([7, 1, 0]).forEach((px, i) => expect(px).toBeCloseTo(at[i], 5));
  expect(camera.gridM).toBe(0.002);
});

it('draws an ellipse that holds 95 % of a correlated error', () => {
  const [sigmaX, sigmaY, correlationXy] = [0.1, 0.04, -0.7];
  const { majorM, minorM, angleRad } = errorEllipse(
    { sigmaM: [sigmaX, sigmaY, 1], correlationXy },
    [0, 1],
  );
  let share = 0;
  const step = 0.02;
  for (let u = -5; u < 5; u += step) {
    for (let v = -5; v < 5; v += step) {
      const [x, y] = [
        sigmaX * u,
        sigmaY * (correlationXy * u + Math.sqrt(1 - correlationXy ** 2) * v),
      ];
      const along = x * Math.cos(angleRad) + y * Math.sin(angleRad);
      const across = y * Math.cos(angleRad) - x * Math.sin(angleRad);
      if (Math.hypot(along / majorM, across / minorM) > 1) continue;
      share += (Math.exp(-(u * u + v * v) / 2) * step ** 2) / (2 * Math.PI);
    }
  }
  expect(share).toBeCloseTo(0.95, 3);
});

it('stands the ellipse upright in a side view when the height is least certain', () => {
  const ellipse = errorEllipse({ sigmaM: [0.1, 0.1, 0.3], correlationXy: 0.9 }, [0, 2]);
  expect(ellipse.angleRad).toBeCloseTo(Math.PI / 2);
  expect(ellipse.majorM / ellipse.minorM).toBeCloseTo(3);
});

it('gives 20 tags and 17 fixed nodes a colour each', () => {
  const colours = [...Array(20).keys()]
    .map(tagColour)
    .concat([...Array(17).keys()].map(anchorColour));
  expect(new Set(colours).size).toBe(37);
});

it('scales the TDoA plot to whole metres, whatever one wild arrival says', () => {
  const walk = Array.from({ length: 250 }, (_, step) => step / 100 - 0.5);
  expect(plotRangeM([walk.with(9, -82), [null, 3.2]])).toEqual([-1, 4]);
  expect(plotRangeM([[null]])).toEqual([0, 1]);
});
