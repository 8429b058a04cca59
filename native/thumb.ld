/* One block of code and constants with the entry first. It runs from flash, so it has no data. */
ENTRY(uwb_entry)
SECTIONS {
  .text : { KEEP(*(.text.uwb_entry)) *(.text*) *(.rodata*) }
  .data : { *(.data*) *(.bss*) *(COMMON) }
  /DISCARD/ : { *(.ARM.exidx*) }
}
ASSERT(SIZEOF(.data) == 0, "the native module cannot have writable globals")
ASSERT((uwb_entry & ~1) == ADDR(.text), "uwb_entry must come first")
