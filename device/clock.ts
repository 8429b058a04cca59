// What the C's clock filter knows, in units for people.
import { Filter, Word } from '../shared/native-layout.js';
import { TICKS_PER_SECOND } from '../shared/units.js';
import { memory, words } from './native.js';

const TICKS_PER_SPAN = 0x4000000;
const SPANS_PER_US = TICKS_PER_SECOND / TICKS_PER_SPAN / 1e6;
const PPB_PER_RATE = 1e9 / TICKS_PER_SPAN;
const PS_PER_TICK = 1e12 / TICKS_PER_SECOND;

const floats = new Float32Array(memory, 0, Filter.accepted);

/** How much faster the network's clock runs than ours. */
export const masterRatePpb = (): number => (floats[Filter.rate] * PPB_PER_RATE) | 0;

/** The standard deviation of our copy of the parent's clock, one cycle after a sync. */
export function syncErrorPs(): number {
  if (!words[Word.hops]) return 0;
  const spans = words[Word.cycleUs] * SPANS_PER_US;
  const growth = spans * (2 * floats[Filter.covariance] + spans * floats[Filter.rateVariance]);
  return (Math.sqrt(floats[Filter.offsetVariance] + growth) * PS_PER_TICK) | 0;
}
