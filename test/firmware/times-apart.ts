import { expect } from 'vitest';
import { AirFlag, decodeAirFrame } from '../../shared/air-frame.js';
import { METRES_PER_TICK, TICKS_PER_SECOND, ticksBetween } from '../../shared/units.js';

/** For each round from now on, how far ahead of `a`'s time that of `b` is, as a length. */
export function watchTimesApart({ simulation }, a, b) {
  const apartM = [];
  let last, other;
  simulation.onFrame((sent) => {
    const { flags, masterTicks } = decodeAirFrame(sent.bytes.subarray(0, -2));
    if (!(flags & AirFlag.usable)) return;
    sent.settle();
    const now = { masterTicks, atS: sent.markerS + sent.markerFineS };
    if (sent.sender.name === b) other = now;
    if (sent.sender.name !== a) return;
    if (last && other) {
      const ticksPerS = ticksBetween(last.masterTicks, masterTicks) / (now.atS - last.atS);
      const ticks = ticksBetween(last.masterTicks, other.masterTicks);
      expect(ticksPerS / TICKS_PER_SECOND).toBeCloseTo(1, 3);
      apartM.push((ticks - ticksPerS * (other.atS - last.atS)) * METRES_PER_TICK);
    }
    [last, other] = [now, undefined];
  });
  return apartM;
}
