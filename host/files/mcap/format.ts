/** Each channel of events names its format and version in its metadata; MCAP tools keep that. */
export const RECORDING_FORMAT = 'espruino-uwb';
export const RECORDING_VERSION = 1;

/** Opcode and 64-bit length. */
export const RECORD_HEADER_BYTES = 9;

export const toNs = (timeS: number): bigint => BigInt(Math.round(timeS * 1e9));
