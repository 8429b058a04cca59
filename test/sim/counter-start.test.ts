import { expect, it } from 'vitest';
import { bareRadios, WRAP } from './bare-radio.js';

it("starts each radio's counter anywhere, so that short runs meet its wrap", async () => {
  const nodes = Array.from({ length: 8 }, (_, x) => ({ position: [x, 0, 1] }));
  const { radios } = await bareRadios(nodes);
  const turns = radios.map((radio) => (radio.start(), radio.time() / WRAP));
  expect(Math.max(...turns) - Math.min(...turns)).toBeGreaterThan(0.3);
});
