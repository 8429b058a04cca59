import type { Chip } from './chip.js';
import { File, hex } from './registers.js';
import { Otp } from './specimen.js';
import { tuningFaults } from './tuning.js';

const PLL_LOCK_S = 10e-6;
const SOFT_RESET_S = 10e-6;
const LDE_LOAD_S = 150e-6;
/** The manual asks for 2.5 us; Decawave's driver waits 1 ms when the PLL is in use. */
const CONVERSION_ON_CRYSTAL_S = 2.5e-6;
const CONVERSION_ON_PLL_S = 1e-3;
const CRYSTAL_SPI_LIMIT_HZ = 3e6;
const PLL_SPI_LIMIT_HZ = 20e6;
/** Readings whose top bit is wrong while the receiver runs (Qorvo forum threads 6492 and 7195). */
const BAD_READING_SHARE = 0.1;

/** What the rest of the chip does when a write here calls for it. */
export interface Resets {
  everything(atS: number): void;
  receiver(): void;
  isReceiving(): boolean;
  /** The PLL clock has gone. */
  activity(atS: number): void;
}

/** Clocks, soft reset, OTP, microcode, trim and the converter: all that start-up has to get right. */
export class Housekeeping {
  private onCrystal = false;
  private pllFromS = 0;
  private resetFromS = Infinity;
  private ldeLoadFromS = Infinity;
  private convertedS = Infinity;
  private ldoLoaded = false;
  private trim = 0;
  private checked = false;

  constructor(
    private readonly chip: Chip,
    private readonly resets: Resets,
  ) {}

  /** The registers have their reset values, and the crystal runs from `readyS` on. */
  powerUp(atS: number, readyS: number): void {
    this.onCrystal =
      this.ldoLoaded =
      this.checked =
      this.chip.ldeLoaded =
      this.chip.length64Set =
        false;
    this.pllFromS = readyS + PLL_LOCK_S;
    this.resetFromS = this.ldeLoadFromS = this.convertedS = Infinity;
    this.trim = 0;
    this.chip.crystal.usePll(true, atS);
    this.chip.crystal.setTrim(0, atS);
  }

  spiLimitHz(atS: number): number {
    return this.onCrystal || atS < this.pllFromS ? CRYSTAL_SPI_LIMIT_HZ : PLL_SPI_LIMIT_HZ;
  }

  /** Whether the chip can send or receive. Reports each wrong setting once. */
  checkReady(): boolean {
    const { chip } = this;
    if (this.onCrystal)
      chip.violation(
        'crystal-clock',
        'the radio was started with the system clock forced to the crystal',
      );
    if (this.checked || this.onCrystal) return !this.onCrystal;
    this.checked = true;
    const faults = tuningFaults(chip.registers, chip.specimen);
    if (chip.specimen.otp[Otp.LDO] & 0xff && !this.ldoLoaded)
      faults.push('the LDO tuning in the OTP was not loaded');
    if (faults.length > 0) chip.violation('tuning', faults.join('; '));
    if (!chip.ldeLoaded)
      chip.violation('lde-load', 'the radio was started without the LDE microcode');
    return true;
  }

  /** Bytes `offset` up to `end` of a file outside the timed path have been written. */
  written(file: number, offset: number, end: number, atS: number): void {
    const { chip } = this;
    const bytes = chip.registers.files[file];
    if (file === File.PMSC && offset < 2) this.selectClocks(atS);
    if (file === File.PMSC && offset <= 3 && end > 3) this.softReset(bytes[3] >> 4, atS);
    if (file === File.PMSC && end <= 4) return;
    const covers = (index: number): boolean => offset <= index && index < end;
    this.checked = false;
    if (file === File.OTP) {
      if (covers(6) || covers(7)) this.commandOtp(atS);
      if (covers(0x12)) this.loadSpecialFunction(bytes[0x12]);
    } else if (file === File.FS && covers(0x0e)) this.setTrim(bytes[0x0e], atS);
    else if (file === File.TX_CAL && covers(0)) this.convert(bytes[0], atS);
    else if (file === File.DIAG && covers(0) && bytes[0] & 2) bytes.fill(0, 0, 0x1c);
    else if (file === File.AON && covers(2) && bytes[2] & 2 && bytes[6] & 1) {
      chip.violation('unmodelled', 'the radio was put to sleep');
    }
  }

  /** Call before file 2A is read. */
  finishConversion(atS: number): void {
    if (atS < this.convertedS) return;
    const { registers, specimen, random } = this.chip;
    this.convertedS = Infinity;
    const read = (raw: number): number =>
      this.resets.isReceiving() && random.chance(BAD_READING_SHARE) ? raw ^ 0x80 : raw;
    registers.set(
      File.TX_CAL,
      3,
      2,
      read(specimen.rawVoltage()) | (read(specimen.rawTemperature()) << 8),
    );
  }

  private selectClocks(atS: number): void {
    const { chip } = this;
    const control = chip.registers.bits(File.PMSC);
    if (this.ldeLoadFromS !== Infinity && (control & 0x303) !== 0x301) {
      chip.ldeLoaded = atS - this.ldeLoadFromS >= LDE_LOAD_S;
      if (!chip.ldeLoaded)
        chip.violation('lde-load', 'the clocks were changed within 150 us of LDELOAD');
      this.ldeLoadFromS = Infinity;
    }
    if ((control & 3) === 3 || control & 0x14) {
      chip.violation(
        'clock-selection',
        `PMSC_CTRL0 is ${hex(control)}, which takes a clock off the PLL`,
      );
    }
    const onCrystal = (control & 3) === 1;
    if (onCrystal === this.onCrystal) return;
    this.onCrystal = onCrystal;
    this.pllFromS = atS + PLL_LOCK_S;
    chip.crystal.usePll(!onCrystal, atS);
    if (onCrystal) this.resets.activity(atS);
  }

  /** SOFTRESET, which is active low (UM 7.2.50.1). */
  private softReset(bits: number, atS: number): void {
    const { chip } = this;
    if (bits === 0xe) this.resets.receiver();
    else if (bits === 0) {
      if (!this.onCrystal)
        chip.violation('soft-reset', 'SOFTRESET needs the system clock on the crystal');
      this.resetFromS = atS;
    } else if (bits !== 0xf) chip.violation('soft-reset', `SOFTRESET was set to ${hex(bits)}`);
    else if (this.resetFromS !== Infinity) {
      if (atS - this.resetFromS < SOFT_RESET_S)
        chip.violation('soft-reset', 'SOFTRESET was held for less than 10 us');
      this.resets.everything(atS);
    }
  }

  private commandOtp(atS: number): void {
    const { chip } = this;
    const registers = chip.registers;
    const command = registers.get(File.OTP, 6, 2);
    registers.set(File.OTP, 6, 2, command & 1);
    if (command & 0x48)
      chip.violation(
        'otp-programming',
        'OTP_CTRL was set to program the OTP, which cannot be undone',
      );
    if ((command & 3) === 3) {
      if (!this.onCrystal)
        chip.violation('otp-clock', 'the OTP was read on the PLL clock, which is unreliable');
      const word = chip.specimen.otp[registers.get(File.OTP, 4, 2)] ?? 0;
      registers.set(File.OTP, 0x0a, 4, this.onCrystal ? word : chip.random.bits());
    }
    if (!(command & 0x8000)) return;
    if ((registers.bits(File.PMSC) & 0x303) === 0x301) this.ldeLoadFromS = atS;
    else chip.violation('lde-load', 'LDELOAD needs PMSC_CTRL0 at 0x0301');
  }

  private loadSpecialFunction(value: number): void {
    if (value & 2) this.ldoLoaded = true;
    if (value & 1) this.chip.length64Set = (value & 0x60) === 0;
  }

  private setTrim(value: number, atS: number): void {
    const { chip } = this;
    if (value >> 5 !== 3)
      chip.violation('tuning', `FS_XTALT is ${hex(value)}, but its top bits must stay 011`);
    if ((value & 31) === this.trim) return;
    this.trim = value & 31;
    chip.counts.trimSteps++;
    chip.crystal.setTrim(this.trim, atS);
  }

  private convert(control: number, atS: number): void {
    this.finishConversion(atS);
    const biased = this.chip.registers.get(File.RF, 0x11, 2) === 0x0f80;
    const durationS = this.onCrystal ? CONVERSION_ON_CRYSTAL_S : CONVERSION_ON_PLL_S;
    this.convertedS = control & 1 && biased ? atS + durationS : Infinity;
  }
}
