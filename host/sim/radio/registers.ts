import { readUnsigned } from '../../../shared/bytes.js';

/** Register files (UM 7.1). Files with several registers are named after their group. */
export const File = {
  DEV_ID: 0x00,
  EUI: 0x01,
  PANADR: 0x03,
  SYS_CFG: 0x04,
  SYS_TIME: 0x06,
  TX_FCTRL: 0x08,
  TX_BUFFER: 0x09,
  DX_TIME: 0x0a,
  RX_FWTO: 0x0c,
  SYS_CTRL: 0x0d,
  SYS_MASK: 0x0e,
  SYS_STATUS: 0x0f,
  RX_FINFO: 0x10,
  RX_BUFFER: 0x11,
  RX_FQUAL: 0x12,
  RX_TTCKI: 0x13,
  RX_TTCKO: 0x14,
  RX_TIME: 0x15,
  TX_TIME: 0x17,
  TX_ANTD: 0x18,
  SYS_STATE: 0x19,
  ACK_RESP_T: 0x1a,
  RX_SNIFF: 0x1d,
  TX_POWER: 0x1e,
  CHAN_CTRL: 0x1f,
  USR_SFD: 0x21,
  AGC: 0x23,
  EXT_SYNC: 0x24,
  GPIO: 0x26,
  DRX: 0x27,
  RF: 0x28,
  TX_CAL: 0x2a,
  FS: 0x2b,
  AON: 0x2c,
  OTP: 0x2d,
  LDE: 0x2e,
  DIAG: 0x2f,
  PMSC: 0x36,
} as const;

/** SYS_STATUS and SYS_MASK (UM 7.2.17). */
export const Status = {
  IRQS: 1 << 0,
  CPLOCK: 1 << 1,
  TXFRB: 1 << 4,
  TXPRS: 1 << 5,
  TXPHS: 1 << 6,
  TXFRS: 1 << 7,
  RXPRD: 1 << 8,
  RXSFDD: 1 << 9,
  LDEDONE: 1 << 10,
  RXPHD: 1 << 11,
  RXPHE: 1 << 12,
  RXDFR: 1 << 13,
  RXFCG: 1 << 14,
  RXFCE: 1 << 15,
  RXRFSL: 1 << 16,
  RXRFTO: 1 << 17,
  LDEERR: 1 << 18,
  RXOVRR: 1 << 20,
  RXPTO: 1 << 21,
  SLP2INIT: 1 << 23,
  RXSFDTO: 1 << 26,
  HPDWARN: 1 << 27,
  AFFREJ: 1 << 29,
  HSRBP: 1 << 30,
  ICRBP: 1 << 31,
} as const;

/** The flags of which each receive buffer has its own. */
export const DOUBLED_FLAGS = Status.LDEDONE | Status.RXDFR | Status.RXFCG | Status.RXFCE;

/** SYS_CFG (UM 7.2.6). */
export const Config = {
  HIRQ_POL: 1 << 9,
  DIS_DRXB: 1 << 12,
  DIS_STXP: 1 << 18,
  RXWTOE: 1 << 28,
  RXAUTR: 1 << 29,
  /** Frame filter, SPI edge, ignored errors, FCS seed, long frames, 110 kb/s and auto-ACK. */
  UNMODELLED: 0x4043ec01,
} as const;

/** SYS_CTRL (UM 7.2.15). */
export const Control = {
  SFCST: 1 << 0,
  TXSTRT: 1 << 1,
  TXDLYS: 1 << 2,
  TRXOFF: 1 << 6,
  WAIT4RESP: 1 << 7,
  RXENAB: 1 << 8,
  RXDLYE: 1 << 9,
  HRBPT: 1 << 24,
} as const;

type Span = readonly [offset: number, length: number];

/** Each file's length, then the spans that may be written. The rest is reserved or read-only. */
const LAYOUT: Record<number, readonly [number, ...Span[]]> = {
  [File.DEV_ID]: [4],
  [File.EUI]: [8, [0, 8]],
  [File.PANADR]: [4, [0, 4]],
  [File.SYS_CFG]: [4, [0, 4]],
  [File.SYS_TIME]: [5],
  [File.TX_FCTRL]: [5, [0, 5]],
  [File.TX_BUFFER]: [1024, [0, 1024]],
  [File.DX_TIME]: [5, [0, 5]],
  [File.RX_FWTO]: [2, [0, 2]],
  [File.SYS_CTRL]: [4, [0, 4]],
  [File.SYS_MASK]: [4, [0, 4]],
  [File.SYS_STATUS]: [5, [0, 5]],
  [File.TX_TIME]: [10],
  [File.TX_ANTD]: [2, [0, 2]],
  [File.SYS_STATE]: [5],
  [File.ACK_RESP_T]: [4, [0, 4]],
  [File.RX_SNIFF]: [4, [0, 4]],
  [File.TX_POWER]: [4, [0, 4]],
  [File.CHAN_CTRL]: [4, [0, 4]],
  [File.USR_SFD]: [41, [0, 41]],
  [File.AGC]: [33, [0x02, 4], [0x0c, 4], [0x12, 2]],
  [File.EXT_SYNC]: [12, [0, 4]],
  [File.GPIO]: [44, [0, 4], [0x08, 32]],
  [File.DRX]: [46, [0x02, 10], [0x20, 2], [0x24, 4]],
  [File.RF]: [58, [0, 4], [0x0b, 5], [0x11, 2], [0x30, 5]],
  [File.TX_CAL]: [52, [0, 2], [0x08, 1], [0x0b, 2]],
  [File.FS]: [21, [0x07, 5], [0x0e, 1]],
  [File.AON]: [12, [0, 5], [0x06, 6]],
  [File.OTP]: [19, [0, 10], [0x12, 1]],
  [File.LDE]: [0x2806, [0x0806, 1], [0x1804, 4], [0x2804, 2]],
  [File.DIAG]: [41, [0, 4], [0x24, 2]],
  [File.PMSC]: [48, [0, 8], [0x0c, 1], [0x26, 6]],
};

const RESET_VALUES: readonly (readonly [
  file: number,
  offset: number,
  length: number,
  value: number,
])[] = [
  [File.DEV_ID, 0, 4, 0xdeca0130],
  [File.PANADR, 0, 4, 0xffffffff],
  [File.SYS_CFG, 0, 4, 0x00001200],
  [File.TX_FCTRL, 0, 4, 0x0015400c],
  [File.TX_POWER, 0, 4, 0x0e080222],
  [File.CHAN_CTRL, 0, 4, 0x00000055],
  [File.AGC, 0x04, 2, 0x889b],
  [File.DRX, 0x08, 4, 0x311e0035],
  [File.DRX, 0x20, 2, 0x1041],
  [File.RF, 0x0c, 4, 0x001e3de0],
  [File.TX_CAL, 0x0b, 1, 0xc5],
  [File.FS, 0x07, 4, 0x0800041d],
  [File.FS, 0x0b, 1, 0x46],
  [File.FS, 0x0e, 1, 0x60],
  [File.LDE, 0x0806, 1, 0x6c],
  [File.PMSC, 0, 4, 0xf0300200],
  [File.PMSC, 4, 4, 0x81020738],
];

/** Little-endian, up to 5 bytes. */
export function writeNumber(
  bytes: Uint8Array,
  offset: number,
  length: number,
  value: number,
): void {
  for (let i = 0; i < length; i++) bytes[offset + i] = i < 4 ? value >>> (8 * i) : value / 2 ** 32;
}

/** The plain storage behind the registers, but for the doubled files. */
export class Registers {
  readonly files = Array.from({ length: 64 }, (_, file) => new Uint8Array(LAYOUT[file]?.[0] ?? 0));
  private readonly writable = this.files.map((bytes, file) => {
    const allowed = new Uint8Array(bytes.length);
    const [, ...spans] = LAYOUT[file] ?? [0];
    for (const [offset, length] of spans) allowed.fill(1, offset, offset + length);
    return allowed;
  });

  reset(): void {
    for (const bytes of this.files) bytes.fill(0);
    for (const [file, offset, length, value] of RESET_VALUES) this.set(file, offset, length, value);
  }

  get(file: number, offset: number, length: number): number {
    return readUnsigned(this.files[file], offset, length);
  }

  /** The first four bytes of a file, as bits. */
  bits(file: number): number {
    const bytes = this.files[file];
    return bytes[0] | (bytes[1] << 8) | (bytes[2] << 16) | (bytes[3] << 24);
  }

  set(file: number, offset: number, length: number, value: number): void {
    writeNumber(this.files[file], offset, length, value);
  }

  canWrite(file: number, offset: number, length: number): boolean {
    const allowed = this.writable[file];
    if (offset + length > allowed.length) return false;
    for (let i = offset; i < offset + length; i++) if (allowed[i] === 0) return false;
    return true;
  }
}

export const hex = (value: number): string => `0x${(value >>> 0).toString(16).toUpperCase()}`;
