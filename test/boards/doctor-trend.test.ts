import { expect, it } from 'vitest';
import { NETWORK_CHECKS } from '../../host/firmware/doctor/network-checks.js';

const { judge } = NETWORK_CHECKS.find(({ name }) => name === 'signal-strength');
const verdictOn = (errorsM) =>
  judge({ pairs: [1, 2, 4, 8, 16].map((trueM, b) => ({ a: 0, b, trueM, errorM: errorsM[b] })) })
    .verdict;

it('fails errors that grow steadily with the distance, and not as large ones that scatter', () => {
  expect(verdictOn([0, 0.2, 0.4, 0.6, 0.8])).toBe('fail');
  expect(verdictOn([0, 0.7, -0.2, 0.1, 0.8])).toBe('pass');
});
