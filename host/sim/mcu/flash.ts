import type { Random } from '../../base/random.js';
import { PAGE_BYTES, STORAGE_ADDRESS } from '../../firmware/build/storage.js';
import { Time } from '../costs.js';

interface Operation {
  offset: number;
  /** Undefined for an erase. */
  data: Uint8Array | undefined;
  startS: number;
  endS: number;
}

/** Flash pages. Writing only clears bits, and a power cut leaves an operation half done. */
export class Flash {
  readonly counts = { flashErases: 0, flashWrites: 0, flashTorn: 0 };
  private operation: Operation | undefined;

  /** Works on `bytes` in place. */
  constructor(
    readonly bytes: Uint8Array,
    private readonly random: Random,
    private readonly baseAddress = STORAGE_ADDRESS,
  ) {}

  /** When the operation under way ends; 0 if there is none. */
  get endS(): number {
    return this.operation?.endS ?? 0;
  }

  contains(address: number, length: number): boolean {
    return address >= this.baseAddress && address + length <= this.baseAddress + this.bytes.length;
  }

  view(address: number, length: number): Uint8Array {
    return this.bytes.subarray(address - this.baseAddress, address - this.baseAddress + length);
  }

  /** Returns how long it takes. */
  beginErase(address: number, startS: number): number {
    this.counts.flashErases++;
    const offset = address - this.baseAddress;
    this.operation = {
      offset: offset - (offset % PAGE_BYTES),
      data: undefined,
      startS,
      endS: startS + Time.FLASH_ERASE_S,
    };
    return Time.FLASH_ERASE_S;
  }

  /** Returns how long it takes. */
  beginWrite(address: number, bytes: Uint8Array, startS: number): number {
    this.counts.flashWrites++;
    const lead = address % 4;
    const data = new Uint8Array(4 * Math.ceil((lead + bytes.length) / 4)).fill(0xff);
    data.set(bytes, lead);
    const durationS = (data.length / 4) * Time.FLASH_WORD_S;
    this.operation = {
      offset: address - lead - this.baseAddress,
      data,
      startS,
      endS: startS + durationS,
    };
    return durationS;
  }

  /** Ends the operation, as far as it has come by `atS`. */
  end(atS: number): void {
    if (!this.operation) return;
    const { offset, data, startS, endS } = this.operation;
    this.operation = undefined;
    const progress = atS >= endS ? 1 : (atS - startS) / (endS - startS);
    if (progress < 1) this.counts.flashTorn++;
    if (data) {
      const words = (progress * data.length) / 4;
      data.forEach(
        (byte, i) => (this.bytes[offset + i] &= byte | ~this.someBits(words - (i >> 2))),
      );
    } else for (let i = 0; i < PAGE_BYTES; i++) this.bytes[offset + i] |= this.someBits(progress);
  }

  private someBits(share: number): number {
    if (share >= 1) return 0xff;
    let bits = 0;
    for (let bit = 0; bit < 8; bit++) if (this.random.chance(share)) bits |= 1 << bit;
    return bits;
  }
}
