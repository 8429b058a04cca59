import { Config, File, hex, type Registers } from './registers.js';
import { Otp, type Specimen } from './specimen.js';

/** TXPSR and PE of TX_FCTRL (UM table 16). Longer preambles need another PAC size. */
const PREAMBLE_SYMBOLS: Record<number, number> = { 0b0001: 64, 0b0101: 128 };
const REPLICA_COEFFICIENTS: Record<number, number> = {
  9: 0x28f4,
  10: 0x3332,
  11: 0x3ae0,
  12: 0x3d70,
};

export function preambleSymbols(frameControl: number): number {
  return PREAMBLE_SYMBOLS[(frameControl >> 18) & 15] ?? 128;
}

/** Channel 5, PRF 64, 6.8 Mb/s and a preamble that the model knows. */
export function isKnownFrameControl(frameControl: number): boolean {
  return (frameControl & 0x36000) === 0x24000 && ((frameControl >> 18) & 15) in PREAMBLE_SYMBOLS;
}

/** Lists the registers that do not hold what the manual asks for in the one mode that is modelled. */
export function tuningFaults(registers: Registers, specimen: Specimen): string[] {
  const faults: string[] = [];
  const expect = (name: string, value: number, ...allowed: number[]): void => {
    if (!allowed.includes(value))
      faults.push(`${name} is ${hex(value)}, not ${allowed.map(hex).join(' or ')}`);
  };
  const channel = registers.bits(File.CHAN_CTRL);
  const code = channel >>> 27;
  const short = registers.get(File.DRX, 0x06, 2) === 0x10;
  const factoryPulse = (specimen.otp[Otp.TRIM] >> 16) & 0xff;

  expect('CHAN_CTRL, without its codes,', channel & 0x3fffff, 0x80055);
  expect('The RX preamble code', code, 9, 10, 11, 12);
  expect('The TX preamble code', (channel >> 22) & 31, code);
  expect(
    'SYS_CFG, in the bits that are not modelled,',
    registers.bits(File.SYS_CFG) & Config.UNMODELLED,
    0,
  );
  expect('RX_SNIFF', registers.bits(File.RX_SNIFF), 0);
  expect('AGC_TUNE1', registers.get(File.AGC, 0x04, 2), 0x889b);
  expect('AGC_TUNE2', registers.get(File.AGC, 0x0c, 4), 0x2502a907);
  expect('AGC_TUNE3', registers.get(File.AGC, 0x12, 2), 0x0035);
  expect('DRX_TUNE0b', registers.get(File.DRX, 0x02, 2), 0x0001);
  expect('DRX_TUNE1a', registers.get(File.DRX, 0x04, 2), 0x008d);
  expect('DRX_TUNE1b', registers.get(File.DRX, 0x06, 2), 0x20, 0x10);
  expect('DRX_TUNE2', registers.get(File.DRX, 0x08, 4), 0x313b006b, ...(short ? [0x3120006b] : []));
  expect('DRX_SFDTOC', registers.get(File.DRX, 0x20, 2), short ? 65 : 129);
  expect('DRX_TUNE4H', registers.get(File.DRX, 0x26, 2), short ? 0x10 : 0x28);
  expect('RF_RXCTRLH', registers.get(File.RF, 0x0b, 1), 0xd8);
  expect('RF_TXCTRL', registers.get(File.RF, 0x0c, 4), 0x001e3fe3);
  expect(
    'TC_PGDELAY',
    registers.get(File.TX_CAL, 0x0b, 1),
    ...(factoryPulse ? [factoryPulse] : [0xb5, 0xc0]),
  );
  expect('FS_PLLCFG', registers.get(File.FS, 0x07, 4), 0x0800041d);
  expect('FS_PLLTUNE', registers.get(File.FS, 0x0b, 1), 0xbe);
  expect('LDE_CFG1', registers.get(File.LDE, 0x0806, 1), 0x6d);
  expect('LDE_CFG2', registers.get(File.LDE, 0x1806, 2), 0x0607);
  expect('LDE_REPC', registers.get(File.LDE, 0x2804, 2), REPLICA_COEFFICIENTS[code] ?? 0);
  expect('PMSC_CTRL1, in PKTSEQ and LDERUNE,', registers.get(File.PMSC, 4, 4) & 0x207f8, 0x20738);
  return faults;
}
