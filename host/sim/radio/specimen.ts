import type { Random } from '../../base/random.js';
import type { FixedNodeSpec, RadioSpec, TagSpec } from '../scenario.js';
import type { CrystalTraits } from './crystal.js';
import { Physics, powerByteDb, rangeBiasM } from './physics.js';

/** Where antenna delays are right. */
const CALIBRATION_C = 30;
const CALIBRATION_V = 3.3;
const DELAY_M_PER_C = 0.00215;
const DELAY_M_PER_V = 0.0535;
/** Eleven steps of TC_PGDELAY were seen to move a range by 4.6 cm. */
const DELAY_M_PER_PULSE_STEP = 0.046 / 11;
const CRYSTAL_PPM_PER_C = -0.15;
/** One user read 15 to 25 from nine modules. */
const MIN_FACTORY_TRIM = 14;
const MAX_FACTORY_TRIM = 25;
/**
 * In a room each chip's range bias is Decawave's curve, stretched and shifted. Boards were recorded
 * whose bias grew half as much again with distance as that curve does, and more.
 */
const MIN_BIAS_SCALE = 0.7;
const MAX_BIAS_SCALE = 1.6;
const BIAS_SHIFT_SIGMA_DB = 2;

export const Otp = {
  LDO: 0x04,
  PART: 0x06,
  LOT: 0x07,
  VOLTS: 0x08,
  CELSIUS: 0x09,
  POWER: 0x19,
  DELAY: 0x1c,
  TRIM: 0x1e,
} as const;

/** One module as it left the factory, and its surroundings. Firmware learns only the OTP. */
export class Specimen {
  temperatureC: number;
  volts: number;
  readonly otp = new Uint32Array(0x20);
  readonly crystal: CrystalTraits;
  readonly launchGainPpm: number;
  /** The gain at which this module sends at the legal limit. */
  readonly legalGainDb: number;
  /** The right TC_PGDELAY. */
  readonly pulseDelay: number;
  /** The manual leaves these open, so they differ from module to module. */
  readonly rawStampOffsetS: number;
  readonly timeoutAwaitsHunt: boolean;
  private readonly warmUpPpm: number;
  private readonly calibratedDelayS: number;
  private readonly biasScale: number;
  private readonly biasShiftDb: number;
  private readonly rawAt3V3: number;
  private readonly rawAt23C: number;

  constructor(spec: FixedNodeSpec | TagSpec, radio: RadioSpec, random: Random) {
    // Everything is drawn, used or not, so that setting one key leaves the others as they were.
    const whole = (low: number, high: number): number => Math.floor(random.between(low, high + 1));
    const offsetPpm = random.between(-1, 1) * radio.clockPpm;
    const warmUpPpm = random.uniform() * radio.warmUpPpm;
    const errorM =
      random.gaussian() * radio.antennaSigmaM + random.between(-1, 1) * radio.antennaErrorM;
    const drawnBlank = random.uniform() < radio.blankOtpShare;
    const blank = spec.blankOtp ?? drawnBlank;
    const trim = whole(MIN_FACTORY_TRIM, MAX_FACTORY_TRIM);
    const delayTicks = whole(16_450 - 32, 16_450 + 32);
    const powerByte = whole(0x82, 0x88);

    this.temperatureC = spec.temperatureC;
    this.volts = spec.volts;
    this.warmUpPpm = spec.warmUpPpm ?? warmUpPpm;
    this.crystal = {
      offsetPpm: spec.clockPpm ?? offsetPpm,
      nominalTrim: blank ? 16 : trim,
      trimStepPpm: spec.trimStepPpm ?? radio.trimStepPpm,
      wander: radio.wander,
    };
    this.launchGainPpm = random.between(0.12, 1) * radio.launchGainPpm;
    this.legalGainDb = powerByteDb(powerByte);
    this.pulseDelay = whole(0xb2, 0xc0);
    this.calibratedDelayS =
      (2 * delayTicks) / Physics.TICKS_PER_S +
      (spec.antennaErrorM ?? errorM) / Physics.LIGHT_M_PER_S;
    this.rawAt3V3 = whole(168, 176);
    this.rawAt23C = whole(122, 132);

    const unknowns = random.fork('unknowns');
    this.rawStampOffsetS = unknowns.between(-8e-6, 8e-6);
    this.timeoutAwaitsHunt = unknowns.chance(0.5);
    const storesDelaySum = unknowns.chance(0.25);
    const hasOwnCurve = radio.channel === 'room';
    const ownScale = hasOwnCurve ? unknowns.between(MIN_BIAS_SCALE, MAX_BIAS_SCALE) : 1;
    this.biasScale = ownScale * spec.rangeBiasScale;
    this.biasShiftDb = hasOwnCurve ? unknowns.gaussian() * BIAS_SHIFT_SIGMA_DB : 0;

    const otp = this.otp;
    otp[Otp.PART] = random.bits();
    otp[Otp.LOT] = random.bits() >>> 4;
    const ldo = random.chance(0.5) ? 0x28888888 : 0;
    if (blank) return;
    otp[Otp.LDO] = ldo;
    otp[Otp.VOLTS] = this.rawAt3V3 | ((this.rawAt3V3 + 69) << 8);
    otp[Otp.CELSIUS] = this.rawAt23C | (this.rawTemperature(CALIBRATION_C) << 8);
    otp[Otp.POWER] = powerByte * 0x01010101 - 0x60402000;
    otp[Otp.DELAY] = (storesDelaySum ? 2 : 1) * delayTicks * 0x10001;
    otp[Otp.TRIM] = trim | 0x100 | (this.pulseDelay << 16);
  }

  /** TX plus RX antenna delay with this TC_PGDELAY, here and now. */
  antennaDelayS(pulseDelay: number): number {
    const driftM =
      (this.temperatureC - CALIBRATION_C) * DELAY_M_PER_C +
      (this.volts - CALIBRATION_V) * DELAY_M_PER_V +
      (pulseDelay - this.pulseDelay) * DELAY_M_PER_PULSE_STEP;
    return this.calibratedDelayS + driftM / Physics.LIGHT_M_PER_S;
  }

  /** How much too long a signal of this true power reads. */
  rangeBiasM(trueDbm: number): number {
    return this.biasScale * rangeBiasM(trueDbm + this.biasShiftDb);
  }

  /** Where the crystal's frequency settles, against its cold value. */
  thermalPpm(powered: boolean): number {
    return (this.temperatureC - CALIBRATION_C) * CRYSTAL_PPM_PER_C - (powered ? this.warmUpPpm : 0);
  }

  rawTemperature(celsius = this.temperatureC): number {
    return toByte(this.rawAt23C + (celsius - 23) / 1.14);
  }

  rawVoltage(): number {
    return toByte(this.rawAt3V3 + (this.volts - 3.3) * 173);
  }
}

function toByte(value: number): number {
  return Math.max(0, Math.min(255, Math.round(value)));
}
