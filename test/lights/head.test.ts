import { expect, it } from 'vitest';
import { angleOfValue, valueOfAngle } from '../../host/outputs/lights/head.js';

it.each([
  { slots: [0, 1], anglesDeg: [-270, 270], span: [0, 1], value: 49151, angleDeg: 135 },
  { slots: [0, 1], anglesDeg: [135, -135], span: [0, 1], value: 0, angleDeg: 135 },
  { slots: [0], anglesDeg: [-90, 90], span: [0.2, 0.6], value: 153, angleDeg: 90 },
])('turns the value $value into $angleDeg degrees and back', ({ value, angleDeg, ...axis }) => {
  expect(angleOfValue(axis, value)).toBeCloseTo(angleDeg, 1);
  expect(valueOfAngle(axis, angleDeg)).toBe(value);
});
