/** The DW1000 stamps at 128 x 499.2 MHz (User Manual 2.2). */
export const TICKS_PER_SECOND = 63_897_600_000;
export const LIGHT_METRES_PER_SECOND = 299_792_458;
export const METRES_PER_TICK = LIGHT_METRES_PER_SECOND / TICKS_PER_SECOND;

/** Stamps have 40 bits and wrap every 17.2 s. */
export const STAMP_WRAP_TICKS = 0x100_0000_0000;

/** Ticks from `earlier` to `later` on one clock; right while they are under 8.6 s apart. */
export function ticksBetween(earlier: number, later: number): number {
  const ticks = later - earlier;
  return ticks - STAMP_WRAP_TICKS * Math.floor(ticks / STAMP_WRAP_TICKS + 0.5);
}

/** A length in one byte, from 1 mm to 63 m: four bits of exponent and four of fraction. */
export function sigmaCodeToMetres(code: number): number {
  return ((1 + (code & 15) / 16) * (1 << (code >> 4))) / 1000;
}

/** The smallest code that is not below `metres`, so that an error is never understated. */
export function metresToSigmaCode(metres: number): number {
  let code = 0;
  while (code < 255 && sigmaCodeToMetres(code) < metres) code++;
  return code;
}
