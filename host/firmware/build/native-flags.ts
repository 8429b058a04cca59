// The compilers' options for the native module. Paths are relative to native/.

// Fused multiply-adds stay off so that both builds round alike.
export const COMMON = `-std=c11 -Wall -Wextra -Wshadow -Wdouble-promotion -Werror -ffreestanding -nostdlib
  -fno-math-errno -ffp-contract=off -fno-strict-aliasing -fvisibility=hidden`;
// The entry takes only integers, so floats may stay in their registers although Espruino's do not.
// The optimisations that are turned off make this code larger.
export const THUMB = `-Os -flto -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16
  -fno-jump-tables -fno-tree-dominator-opts -fno-move-loop-invariants -fno-expensive-optimizations
  -fno-if-conversion -fno-reorder-blocks -fno-tree-forwprop -fno-schedule-insns2 -fno-code-hoisting
  -fno-tree-loop-im -fno-caller-saves -fno-tree-pre -fipa-pta -fno-tree-coalesce-vars -fno-optimize-sibling-calls
  -fno-tree-ter -fno-tree-scev-cprop
  -ffunction-sections -fdata-sections -Wl,--gc-sections`;
export const WASM = `-O2 --target=wasm32 -mnontrapping-fptoint -mbulk-memory -Wl,--no-entry -Wl,--strip-all
  -Wl,--export-dynamic -Wl,--export=__heap_base -Wl,--stack-first -Wl,-z,stack-size=16384
  -Wl,--initial-memory=131072`;

/** Links for two stretches of flash, as the sections `.low` and `.high`. */
export const thumbLink = (lowAddress: number, lowBytes: number, highAddress: number): string =>
  `-Wl,--defsym=low_address=${lowAddress},--defsym=low_bytes=${lowBytes}` +
  `,--defsym=high_address=${highAddress} -Wl,--enable-non-contiguous-regions -T thumb.ld`;
