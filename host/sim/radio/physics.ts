/**
 * Channel 5, PRF 64, 6.8 Mb/s. These figures are deliberately not shared with the firmware: an
 * error that both had would pass every test. "UM" is Decawave's DW1000 User Manual.
 */
export const Physics = {
  TICKS_PER_S: 63_897_600_000,
  WRAP_TICKS: 2 ** 40,
  LIGHT_M_PER_S: 299_792_458,
  SYMBOL_S: 1.01763e-6,
  SFD_SYMBOLS: 8,
  HEADER_S: 21 * 1.02564e-6,
  /** The unit of RX_FWTO and W4R_TIM. */
  TIMER_UNIT_S: 512 / 499.2e6,
} as const;

const { WRAP_TICKS } = Physics;

export function wrapTicks(ticks: number): number {
  return ticks - Math.floor(ticks / WRAP_TICKS) * WRAP_TICKS;
}

/** The same moment on the 40-bit circle, within half a turn of zero. */
export function nearestTicks(ticks: number): number {
  return ticks - Math.round(ticks / WRAP_TICKS) * WRAP_TICKS;
}

/** `length` includes the FCS. Reed-Solomon adds 48 bits to each block of 330 (UM 10). */
export function payloadS(length: number): number {
  return (8 * length + 48 * Math.ceil((8 * length) / 330)) * 0.128205e-6;
}

/** Free space, from a transmitter at the legal -14.3 dBm, with 0 dBi antennas. */
export function receivedDbm(boostDb: number, distanceM: number): number {
  return -63 + boostDb - 20 * Math.log10(Math.max(distanceM, 0.1));
}

/** Straight lines between the points, level beyond them. */
function interpolate(xs: readonly number[], ys: readonly number[], x: number): number {
  if (x <= xs[0]) return ys[0];
  for (let i = 1; i < xs.length; i++) {
    if (x < xs[i]) return ys[i - 1] + ((ys[i] - ys[i - 1]) * (x - xs[i - 1])) / (xs[i] - xs[i - 1]);
  }
  return ys[ys.length - 1];
}

const BIAS_MM = [-110, -105, -100, -93, -82, -69, -51, -27, 0, 21, 35, 42, 49, 62, 71, 76, 81, 86];
const BIAS_WEAKNESS_DB = BIAS_MM.map((_, i) => 61 + 2 * i);

/** Strong signals read short (Decawave's table, as Bitcraze's libdw1000 gives it). */
export function rangeBiasM(trueDbm: number): number {
  return interpolate(BIAS_WEAKNESS_DB, BIAS_MM, -trueDbm) / 1000;
}

const TRUE_DBM = [-120, -88, -80, -75, -65, -50];
const ESTIMATED_DBM = [-120, -88, -82, -80.5, -79, -78];

/** What the chip's own power formula gives (UM figure 22). */
export function estimatedDbm(trueDbm: number): number {
  return interpolate(TRUE_DBM, ESTIMATED_DBM, trueDbm);
}

/** One byte of TX_POWER (UM 7.2.31). */
export function powerByteDb(byte: number): number {
  const coarse = byte >> 5;
  return coarse === 7 ? -200 : (6 - coarse) * 3 + (byte & 31) / 2;
}

/** The FCS of IEEE 802.15.4. */
export function frameCheck(bytes: Uint8Array, count: number): number {
  let crc = 0;
  for (let i = 0; i < count; i++) {
    let x = (crc ^ bytes[i]) & 0xff;
    x = (x ^ (x << 4)) & 0xff;
    crc = (crc >> 8) ^ (x << 8) ^ (x << 3) ^ (x >> 4);
  }
  return crc;
}
