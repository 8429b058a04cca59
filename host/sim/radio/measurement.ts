/** What a receiver makes of a frame: whether it hears it, and what it then writes into its registers. */
import type { Frame, Reception } from './air.js';
import type { Chip } from './chip.js';
import { estimatedDbm, Physics, receivedDbm, wrapTicks } from './physics.js';
import { File, Status, writeNumber } from './registers.js';
import type { RxBuffer } from './rx-buffers.js';

const { SYMBOL_S, TICKS_PER_S, LIGHT_M_PER_S, WRAP_TICKS } = Physics;
const { RXPHE, RXRFSL, RXFCE, RXSFDTO, LDEERR } = Status;
const { CHAN_CTRL, LDE, DRX } = File;

const RANDOM_ERRORS = [RXPHE, RXPHE, RXRFSL, RXRFSL, RXFCE, RXFCE, RXSFDTO, LDEERR];
/** Frames begin to fail at the first level, and are all lost at the second. */
const WEAK_DBM = -91;
const DEAF_DBM = -96;
/** The clock offset that each parameter set tolerates (UM 7.2.46.8), and how soon all is lost beyond. */
const TOLERATED_PPM = 40;
const LENGTH64_TOLERATED_PPM = 15;
const TOLERANCE_FADE_PPM = 20;
/** How often a preamble on another code is taken for ours, which then ends in an SFD time-out. */
const CROSS_CODE_SHARE = 0.05;
const POWER_NOISE_DB = 0.3;
/**
 * Total less first-path power in a room, log-normal. A threshold of 6 dB then catches two thirds of
 * the blocked links and a fifth of the clear ones, as in the recordings of Ghent and Graz.
 */
const CLEAR_DEFICIT_DB = 3.5;
const BLOCKED_DEFICIT_DB = 8;
const LASTING_LOG_SIGMA = 0.55;
const PASSING_LOG_SIGMA = 0.33;
/** The constant of the power formulas for PRF 64 (UM 4.7). */
const POWER_OFFSET_DB = 121.74;
const SATURATION_DBM = -75;
/** What the standard SFD adds to the count of preamble symbols (UM table 18). */
const SFD_COUNT = 5;
const TRACKING_INTERVAL = 0x01fc0000;
const CARRIER_PPM_PER_COUNT = -5.7312e-4;

/** Decides the fate of `frame` at this chip, but for collisions. */
export function drawReception(chip: Chip, frame: Frame, reception: Reception): void {
  const { air, random, station } = chip;
  const spec = air.spec;
  const { distanceM, biasM, lossDb, blockage, clutter } = air.propagation(frame, station);
  reception.distanceM = distanceM;
  reception.biasM = biasM;
  reception.blockage = blockage;
  reception.clutter = clutter;
  reception.powerDbm = receivedDbm(frame.boostDb - lossDb, distanceM);
  reception.errorFlag = 0;
  reception.lateM = air.channel.drawSpikeM(random);
  if (random.chance(spec.lateShare)) reception.lateM += random.exponential(spec.lateMeanM);
  if (random.chance(spec.earlyShare)) reception.lateM -= random.exponential(spec.earlyMeanM);
  reception.wildStamp = random.chance(spec.wildStampShare);
  reception.unheard = reception.powerDbm < DEAF_DBM || air.isCutOff(frame, station);
  if (reception.unheard) return;

  if (frame.code !== chip.registers.bits(CHAN_CTRL) >>> 27) {
    reception.errorFlag = RXSFDTO;
    reception.unheard = !random.chance(CROSS_CODE_SHARE);
    return;
  }
  const toleratedPpm = chip.length64Set ? LENGTH64_TOLERATED_PPM : TOLERATED_PPM;
  const lost =
    random.chance(spec.loss) ||
    random.chance((WEAK_DBM - reception.powerDbm) / (WEAK_DBM - DEAF_DBM)) ||
    random.chance(
      (Math.abs(frame.senderPpm - chip.crystal.ppm) - toleratedPpm) / TOLERANCE_FADE_PPM,
    );
  if (lost && random.chance(spec.errorShare))
    reception.errorFlag = RANDOM_ERRORS[random.bits() & 7];
  else reception.unheard = lost;
  air.tamper?.(reception, frame, station);
}

/** RX_FINFO and RX_BUFFER. `symbols` of the preamble were accumulated. */
export function storePayload(buffer: RxBuffer, frame: Frame, symbols: number): void {
  buffer.data.set(frame.bytes);
  const mode = 0x64000 | (frame.ranging ? 0x8000 : 0);
  writeNumber(buffer.info, 0, 3, frame.bytes.length | mode);
  storeSymbolCount(buffer, symbols);
}

function storeSymbolCount(buffer: RxBuffer, symbols: number): void {
  writeNumber(buffer.info, 2, 2, (buffer.info[2] & 15) | (symbols << 4));
}

/** RX_TIME's two stamps. `faultM` is added to the path. */
export function storeStamps(
  chip: Chip,
  buffer: RxBuffer,
  frame: Frame,
  reception: Reception,
  faultM: number,
): void {
  const random = chip.random;
  frame.settle();
  const channelM = reception.biasM + reception.lateM + chip.air.channel.drawNoiseM(random);
  const chipM = chip.specimen.rangeBiasM(reception.powerDbm) + faultM;
  const pathM = reception.distanceM + channelM + chipM;
  const noiseS = random.gaussian() * chip.air.spec.timestampNoisePs * 1e-12;
  const afterMarkerS = frame.markerFineS + pathM / LIGHT_M_PER_S + chip.rxDelayS() + noiseS;
  const ticks = chip.crystal.ticksAt(frame.markerS) + afterMarkerS / chip.crystal.secondsFor(1);
  let stamp = Math.round(ticks) - chip.registers.get(LDE, 0x1804, 2);
  if (reception.lateM > 0) chip.counts.lateArrivals++;
  if (reception.wildStamp) {
    chip.counts.wildStamps++;
    stamp = Math.floor(random.uniform() * WRAP_TICKS);
  }
  writeNumber(buffer.time, 0, 5, chip.ldeLoaded ? wrapTicks(stamp) : 0);
  // The raw stamp is coarse: it tells only in which symbol the marker fell (UM 4.1.6).
  const rawS = chip.specimen.rawStampOffsetS + random.between(-1, 1) * SYMBOL_S;
  const rawTicks = ticks + rawS * TICKS_PER_S;
  writeNumber(buffer.time, 9, 5, wrapTicks(Math.floor(rawTicks / 512) * 512));
}

/** Half of the reflections look like a clear path, so the first-path power is only a hint. */
function drawFirstPathDeficitDb({ air, random }: Chip, reception: Reception): number {
  const isLate = reception.lateM > 0;
  if (air.channel.name === 'clean') {
    const blockedDb = isLate ? Math.max(0, random.between(-10, 10)) : 0;
    return random.between(1, 5) + blockedDb;
  }
  const blockage = isLate && random.chance(0.5) ? 1 : reception.blockage;
  const medianDb = CLEAR_DEFICIT_DB + (BLOCKED_DEFICIT_DB - CLEAR_DEFICIT_DB) * blockage;
  const spread = LASTING_LOG_SIGMA * reception.clutter + PASSING_LOG_SIGMA * random.gaussian();
  return medianDb * Math.exp(spread);
}

/** The power figures and the two measures of clock offset. */
export function storeQuality(
  chip: Chip,
  buffer: RxBuffer,
  frame: Frame,
  reception: Reception,
  symbols: number,
): void {
  const { random, registers } = chip;
  const totalDbm = estimatedDbm(reception.powerDbm) + POWER_NOISE_DB * random.gaussian();
  const firstPathDb = -drawFirstPathDeficitDb(chip, reception);
  const energy = Math.exp((totalDbm + POWER_OFFSET_DB) * (Math.LN10 / 10)) * symbols * symbols;
  const amplitude = Math.min(
    0xffff,
    Math.sqrt((energy * Math.exp(firstPathDb * (Math.LN10 / 10))) / 3),
  );
  writeNumber(buffer.quality, 0, 2, 40 + (random.bits() & 15));
  writeNumber(buffer.quality, 2, 2, amplitude);
  writeNumber(buffer.quality, 4, 2, amplitude);
  writeNumber(buffer.quality, 6, 2, Math.min(0xffff, Math.round(energy / 2 ** 17)));
  writeNumber(buffer.time, 5, 2, (740 << 6) + (random.bits() & 511));
  writeNumber(buffer.time, 7, 2, amplitude);

  const offsetPpm = frame.senderPpm - chip.crystal.ppm;
  const carrierPpm = offsetPpm + 0.005 * (reception.powerDbm + 77) + random.between(-0.1, 0.1);
  registers.set(DRX, 0x28, 3, Math.round(carrierPpm / CARRIER_PPM_PER_COUNT) & 0x1fffff);
  // Unless the accumulator saturated, RXPACC equals RXPACC_NOSAT and includes the SFD (UM 7.2.18).
  const saturated = reception.powerDbm > SATURATION_DBM;
  registers.set(DRX, 0x2c, 2, symbols + SFD_COUNT);
  if (!saturated) storeSymbolCount(buffer, symbols + SFD_COUNT);
  // Sources disagree on the sign of RXTOFS, so it differs from chip to chip here.
  const sign = chip.specimen.pulseDelay & 1 ? 1 : -1;
  writeNumber(buffer.trackingInterval, 0, 4, TRACKING_INTERVAL);
  writeNumber(
    buffer.trackingOffset,
    0,
    3,
    Math.round(sign * carrierPpm * 1e-6 * TRACKING_INTERVAL) & 0x7ffff,
  );
}
