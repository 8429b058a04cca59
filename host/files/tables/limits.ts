/** What the readers refuse to go beyond. A TDoA table streams, so its length has no limit. */
export const LIMITS = {
  jsonBytes: 8 * 1024 * 1024,
  anchorFileBytes: 256 * 1024,
  rangeFileBytes: 64 * 1024 * 1024,
  nesting: 32,
  lineCharacters: 65_536,
  linesBeforeHeader: 100,
  linesInCell: 20,
  idCharacters: 64,
  anchors: 1024,
  ranges: 1_000_000,
  /** The solver works in single precision, which still resolves a millimetre at this distance. */
  lengthM: 10_000,
} as const;
