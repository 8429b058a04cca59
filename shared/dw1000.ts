// DW1000 registers as file << 16 | offset (User Manual 7.2), for TypeScript and for the C.

export enum Reg {
  DEV_ID = 0x000000,
  SYS_CFG = 0x040000,
  SYS_TIME = 0x060000,
  TX_FCTRL = 0x080000,
  TX_BUFFER = 0x090000,
  DX_TIME = 0x0a0000,
  RX_FWTO = 0x0c0000,
  SYS_CTRL = 0x0d0000,
  SYS_MASK = 0x0e0000,
  SYS_STATUS = 0x0f0000,
  RX_FINFO = 0x100000,
  RX_BUFFER = 0x110000,
  CIR_PWR = 0x120006,
  RX_TIME = 0x150000,
  TX_ANTD = 0x180000,
  TX_POWER = 0x1e0000,
  CHAN_CTRL = 0x1f0000,
  AGC_TUNE1 = 0x230004,
  AGC_TUNE2 = 0x23000c,
  AGC_TUNE3 = 0x230012,
  EC_CTRL = 0x240000,
  DRX_TUNE0B = 0x270002,
  DRX_TUNE1A = 0x270004,
  DRX_TUNE1B = 0x270006,
  DRX_TUNE2 = 0x270008,
  DRX_SFDTOC = 0x270020,
  DRX_TUNE4H = 0x270026,
  RXPACC_NOSAT = 0x27002c,
  RF_RXCTRLH = 0x28000b,
  RF_TXCTRL = 0x28000c,
  SAR_BIAS = 0x280011,
  SAR_POWER = 0x280012,
  TC_SARC = 0x2a0000,
  TC_SARL = 0x2a0003,
  TC_PGDELAY = 0x2a000b,
  FS_PLLCFG = 0x2b0007,
  FS_PLLTUNE = 0x2b000b,
  FS_XTALT = 0x2b000e,
  AON_CFG1 = 0x2c000a,
  OTP_ADDR = 0x2d0004,
  OTP_CTRL = 0x2d0006,
  OTP_RDAT = 0x2d000a,
  OTP_SF = 0x2d0012,
  LDE_CFG1 = 0x2e0806,
  LDE_RXANTD = 0x2e1804,
  LDE_CFG2 = 0x2e1806,
  LDE_REPC = 0x2e2804,
  PMSC_CTRL0 = 0x360000,
}

/** Added to a register to give the length of an access. */
export enum Width {
  byte = 0x1000000,
  half = 0x2000000,
  word = 0x4000000,
}

export enum Chip {
  deviceId = 0xdeca0130,
  /** SYS_CFG: interrupt active high, double buffer, smart power, frame-wait time-out. */
  configuration = 0x10000200,
  /** TX_FCTRL without the length: 6.8 Mb/s, PRF 64 MHz, preamble 128, ranging flag. */
  frameControl = 0x0016c000,
  /** FS_XTALT's upper bits must stay 011. */
  trimBase = 0x60,
}

/** The DWM1001's wiring, and the nRF52832's SPI master that drives it. */
export enum Wire {
  sck = 16,
  chipSelect = 17,
  miso = 18,
  irq = 19,
  mosi = 20,
  reset = 24,
  spim = 0x40023000,
  spimFrequency = spim + 0x524,
  /** The chip takes at most 3 MHz while it runs from the crystal. */
  slowSpi = 0x20000000,
  fastSpi = 0x80000000,
}
