/**
 * The cycle model: 1.5 cycles an instruction, 14 for a division or square root, and one more than
 * the number of words for a load or store of several registers. Costs are in half cycles, so that
 * they stay integers. Encodings: ARMv7-M Architecture Reference Manual, A5.2, A5.3 and A6.4-A6.5.
 */
export const CPU_HZ = 64e6;
export const HALF_CYCLE_S = 0.5 / CPU_HZ;

const ORDINARY = 3;
const DIVISION = 28;

function countBits(mask: number): number {
  let count = 0;
  for (let rest = mask; rest !== 0; rest &= rest - 1) count++;
  return count;
}

const transfer = (words: number): number => Math.max(ORDINARY, 2 * (1 + words));

function narrowCost(code: number): number {
  if ((code & 0xf600) === 0xb400) return transfer(countBits(code & 0x1ff)); // PUSH, POP
  if ((code & 0xf000) === 0xc000) return transfer(countBits(code & 0xff)); // LDM, STM
  return ORDINARY;
}

function wideCost(first: number, second: number): number {
  if ((first & 0xffd0) === 0xfb90) return DIVISION; // SDIV, UDIV
  if ((first & 0xfe40) === 0xe800) return transfer(countBits(second)); // LDM, STM
  if ((first & 0xfe40) === 0xe840 && first & 0x0120) return transfer(2); // LDRD, STRD
  if ((second & 0x0e00) !== 0x0a00) return ORDINARY; // not for the floating-point unit
  if ((first & 0xffb0) === 0xee80 && (second & 0x50) === 0) return DIVISION; // VDIV
  if ((first & 0xffbf) === 0xeeb1 && (second & 0xd0) === 0xc0) return DIVISION; // VSQRT
  const addressing = first & 0xffa0;
  const isMultiple = addressing === 0xec80 || addressing === 0xeca0 || addressing === 0xed20;
  return isMultiple ? transfer(second & 0xff) : ORDINARY; // VLDM, VSTM, VPUSH, VPOP
}

/** What the Thumb code in `size` bytes from `offset` costs, in half cycles. */
export function blockCost(memory: Uint8Array, offset: number, size: number): number {
  let cost = 0;
  for (let at = offset; at < offset + size; at += 2) {
    const first = memory[at] | (memory[at + 1] << 8);
    if (first < 0xe800) {
      cost += narrowCost(first);
    } else {
      at += 2;
      cost += wideCost(first, memory[at] | (memory[at + 1] << 8));
    }
  }
  return cost;
}
