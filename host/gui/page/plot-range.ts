/** In a real room, the odd arrival is tens of metres wrong. */
const WILD_SHARE = 0.02;

/** Whole metres, so that the axis holds still. Each trace's wildest values run off the plot. */
export function plotRangeM(
  traces: readonly ArrayLike<number | null | undefined>[],
): [number, number] {
  const ends = traces.flatMap((trace) => {
    const values = Array.from(trace).filter((value) => typeof value === 'number');
    const wild = Math.round(WILD_SHARE * values.length);
    values.sort((a, b) => a - b);
    return values.length > 0 ? [values[wild], values[values.length - 1 - wild]] : [];
  });
  if (ends.length === 0) return [0, 1];
  return [Math.floor(Math.min(...ends)), Math.floor(Math.max(...ends)) + 1];
}
