/* Code and constants with the entry first, in the two stretches of flash that the build passes in
 * (shared/flash-layout.ts). What does not fit the first goes into the second. It has no data. */
ENTRY(uwb_entry)
MEMORY {
  LOW (rx) : ORIGIN = low_address, LENGTH = low_bytes
  HIGH (rx) : ORIGIN = high_address, LENGTH = 16K
}
SECTIONS {
  .low : { KEEP(*(.text.uwb_entry)) *(.text*) *(.rodata*) } > LOW
  .high : { *(.text*) *(.rodata*) } > HIGH
  .data : { *(.data*) *(.bss*) *(COMMON) } > HIGH
  /DISCARD/ : { *(.ARM.exidx*) }
}
ASSERT(SIZEOF(.data) == 0, "the native module cannot have writable globals")
ASSERT((uwb_entry & ~1) == ADDR(.low), "uwb_entry must come first")
