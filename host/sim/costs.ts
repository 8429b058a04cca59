/** Every time that the simulated nRF52832 takes. The figures come from the emulator. */

const CYCLE_S = 1 / 64e6;

export const Time = {
  CYCLE_S,
  /** One of Espruino's instructions, on average: 1.5 cycles, and more to move several registers. */
  INSTRUCTION_S: 1.75 * CYCLE_S,
  /** From reset to the first line of the boot code, and how much that varies. */
  BOOT_S: 0.25,
  BOOT_SPREAD_S: 0.05,
  /** From the pin's edge to the native handler: the SoftDevice's forwarding and Espruino's dispatch. */
  INTERRUPT_ENTRY_S: 9e-6,
  INTERRUPT_EXIT_S: 3e-6,
  /** The UART's interrupt, for each byte in or out. It pre-empts everything else. */
  UART_BYTE_S: 8.8e-6,
  /** The line stands idle until that interrupt has supplied the next byte. */
  UART_GAP_S: 8.1e-6,
  /** Added to the bits of each SPI transfer. */
  SPI_OVERHEAD_S: 1e-6,
  /** The CPU stands still for these. They are Nordic's worst cases. */
  FLASH_ERASE_S: 0.09,
  FLASH_WORD_S: 338e-6,
  /** A timer runs up to this late, even on an idle board. */
  TIMER_LATENESS_S: 0.0003,
} as const;

/** What Espruino's interpreter takes, in instructions. */
export const Interpreter = {
  statement: 300,
  /** Looking a variable up among a role's two hundred. */
  name: 1600,
  literal: 400,
  operator: 500,
  property: 1200,
  element: 2200,
  loopTurn: 1900,
  call: 5200,
  argument: 700,
  builtinCall: 1800,
  /** Code that is passed over, and the body of a function being defined, still has to be read. */
  skippedCharacter: 60,
  /** One pass of the idle loop with the wake-up timer's interrupts, and what each timer adds. */
  idlePass: 9000,
  idleTimer: 2000,
  inputCharacter: 700,
  outputByte: 150,
  /** A byte or element that a built-in function converts or copies. */
  convertedByte: 120,
  base64Byte: 780,
  crcByte: 200,
  toFixed: 12_000,
  /** `process.memory()` collects garbage. */
  memoryReport: 280_000,
} as const;

/** What WebAssembly's operations stand for on the Cortex-M4, in quarter cycles. */
export const WasmQuarterCycles = {
  /** Locals are registers, mostly. */
  local: 1,
  constant: 2,
  plain: 6,
  wide: 14,
  call: 24,
  divide: 56,
  bulkMemory: 400,
} as const;
