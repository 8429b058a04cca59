import { expect, it } from 'vitest';
import { fitResiduals, variancesAt } from '../../host/maths/least-squares.js';

it("follows Rosenbrock's curved valley, where undamped steps overshoot", () => {
  const { values, cost } = fitResiduals(([x, y]) => [10 * (y - x * x), 1 - x], [-1.2, 1]);
  expect(values).toEqual([expect.closeTo(1, 3), expect.closeTo(1, 3)]);
  expect(cost).toBeLessThan(1e-6);
});

it('gives the variance of a mean, and a huge one for what nothing determines', () => {
  const residuals = ([mean]) => [1, 2, 3, 6].map((value) => (value - mean) / 0.5);
  const { values } = fitResiduals(residuals, [0, 7]);
  expect(values).toEqual([expect.closeTo(3, 4), 7]);
  expect(variancesAt(residuals, values)).toEqual([expect.closeTo(0.0625, 5), expect.closeTo(1e6)]);
});
