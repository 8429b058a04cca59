// Brings the DW1000 from reset to channel 5, PRF 64 MHz, 6.8 Mb/s and preamble 128. Sections are
// of its User Manual.
import { Counter } from '../shared/counters.js';
import { Chip, Reg, Width, Wire } from '../shared/dw1000.js';
import { Tree, Word } from '../shared/native-layout.js';
import { holdRadioInReset } from './board.js';
import { readRadio, words, writeRadio } from './native.js';

const RESET_MS = 2;
const CRYSTAL_START_MS = 6;
const MICROCODE_LOAD_MS = 1;

// One-time programmable memory (table 10), and what stands in where the factory left it blank.
enum Otp {
  regulatorTuning = 0x04,
  voltageAt3V3 = 0x08,
  temperatureAt23C = 0x09,
  transmitPower = 0x19,
  antennaDelay = 0x1c,
  trimAndPulse = 0x1e,
}
const USUAL_POWER = 0x25456585;
const USUAL_ANTENNA_TICKS = 16450;
const USUAL_TRIM = 16;
const USUAL_PULSE_DELAY = 0xb5;

/** The first two are what the sensors read at 3.3 V and 23 degrees, or 0 where unknown. */
export const factory = { voltage: 0, temperature: 0, antennaTicks: 0, trimCode: 0 };

/** Only while the chip runs from its crystal (6.3.3). */
function readOtp(address: Otp): number {
  writeRadio(Reg.OTP_ADDR + Width.half, address);
  writeRadio(Reg.OTP_CTRL + Width.byte, 3);
  writeRadio(Reg.OTP_CTRL + Width.byte, 0);
  return readRadio(Reg.OTP_RDAT + Width.word);
}

/** Takes pairs of access and value. */
function writeAll(pairs: number[]): void {
  for (let i = 0; i < pairs.length; i += 2) writeRadio(pairs[i], pairs[i + 1]);
}

function applyFactoryValues(): void {
  // First, so that a brown-out at any later moment of the set-up shows in radioIsConfigured.
  writeRadio(Reg.SYS_CFG + Width.word, Chip.configuration);
  writeRadio(Reg.PMSC_CTRL0 + Width.byte, 1); // the crystal clock
  writeRadio(Reg.EC_CTRL + Width.byte, 4); // the PLL's lock detector
  if (readOtp(Otp.regulatorTuning) & 255) writeRadio(Reg.OTP_SF + Width.byte, 2);
  factory.voltage = readOtp(Otp.voltageAt3V3) & 255;
  factory.temperature = readOtp(Otp.temperatureAt23C) & 255;
  // A DWM1001 is reported to hold the delay of one way; Decawave's evaluation kit holds the sum.
  const delay = readOtp(Otp.antennaDelay) >>> 16;
  factory.antennaTicks =
    (delay > 1.5 * USUAL_ANTENNA_TICKS ? delay >> 1 : delay) || USUAL_ANTENNA_TICKS;
  const trimAndPulse = readOtp(Otp.trimAndPulse);
  const trim = trimAndPulse & 31 || USUAL_TRIM;
  words[Word.counters + Counter.trimCode] = factory.trimCode = trim;
  // prettier-ignore
  writeAll([
    Reg.TX_POWER + Width.word, readOtp(Otp.transmitPower) || USUAL_POWER,
    Reg.TC_PGDELAY + Width.byte, (trimAndPulse >> 16) & 255 || USUAL_PULSE_DELAY,
    Reg.FS_XTALT + Width.byte, Chip.trimBase | trim,
    // Without the leading-edge microcode there are no receive stamps (2.5.5.10).
    Reg.PMSC_CTRL0 + 1 + Width.byte, 3,
    Reg.OTP_CTRL + Width.half, 0x8000,
  ]);
}

function configure(preambleCode: number): void {
  // prettier-ignore
  writeAll([
    Reg.PMSC_CTRL0 + Width.byte, 0,
    Reg.PMSC_CTRL0 + 1 + Width.byte, 2,
    Reg.AON_CFG1 + Width.byte, 0,
    Reg.FS_PLLCFG + Width.word, 0x0800041d,
    Reg.FS_PLLTUNE + Width.byte, 0xbe,
    Reg.RF_RXCTRLH + Width.byte, 0xd8,
    Reg.RF_TXCTRL + Width.word, 0x001e3fe3,
    Reg.CHAN_CTRL + Width.word, 0x80055 | (preambleCode << 22) | (preambleCode << 27),
    Reg.TX_FCTRL + Width.word, Chip.frameControl,
    Reg.AGC_TUNE1 + Width.half, 0x889b,
    Reg.AGC_TUNE2 + Width.word, 0x2502a907,
    Reg.AGC_TUNE3 + Width.half, 0x35,
    Reg.DRX_TUNE0B + Width.half, 1,
    Reg.DRX_TUNE1A + Width.half, 0x8d,
    Reg.DRX_TUNE1B + Width.half, 0x20,
    Reg.DRX_TUNE2 + Width.word, 0x313b006b,
    Reg.DRX_SFDTOC + Width.half, 129,
    Reg.DRX_TUNE4H + Width.half, 0x28,
    Reg.LDE_CFG1 + Width.byte, 0x6d,
    Reg.LDE_CFG2 + Width.half, 0x0607,
    Reg.LDE_REPC + Width.half, [0x28f4, 0x3332, 0x3ae0, 0x3d70][preambleCode - 9],
  ]);
}

let delayTicks = 0;

function writeAntennaDelay(): void {
  const total = factory.antennaTicks + delayTicks;
  writeAll([Reg.TX_ANTD + Width.half, total, Reg.LDE_RXANTD + Width.half, total]);
  words[Word.txDelayTicks] = words[Word.counters + Counter.antennaTicks] = total;
}

/** `ticks` is added to the factory's antenna delay, both ways, now or when the radio is up. */
export function setAntennaDelay(ticks: number): void {
  if (ticks === delayTicks) return;
  delayTicks = ticks;
  if (words[Word.active]) writeAntennaDelay();
}

/** Resets and configures the chip, then tells `done` whether it is ready for the timed path. */
export function setUpRadio(preambleCode: number, done: (ready: boolean) => void): void {
  const finish = (): void => {
    configure(preambleCode);
    writeAntennaDelay();
    poke32(Wire.spimFrequency, Wire.fastSpi);
    done(radioIsConfigured());
  };
  const identify = (): void => {
    if (readRadio(Reg.DEV_ID + Width.word) !== (Chip.deviceId | 0)) return done(false);
    applyFactoryValues();
    setTimeout(finish, MICROCODE_LOAD_MS);
  };
  words[Word.active] = words[Word.locked] = 0;
  words[Word.root] = Tree.nobody;
  poke32(Wire.spimFrequency, Wire.slowSpi);
  holdRadioInReset(true);
  setTimeout(() => {
    holdRadioInReset(false);
    setTimeout(identify, CRYSTAL_START_MS);
  }, RESET_MS);
}

/** False once a brown-out has reset the chip, or it has stopped answering. */
export function radioIsConfigured(): boolean {
  return readRadio(Reg.SYS_CFG + Width.word) === Chip.configuration;
}
