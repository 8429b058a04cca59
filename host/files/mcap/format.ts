/** Each channel of events names its format and version in its metadata; MCAP tools keep that. */
export const RECORDING_FORMAT = 'espruino-uwb';
export const RECORDING_VERSION = 1;

/** Opcode and 64-bit length. */
export const RECORD_HEADER_BYTES = 9;

/** Offsets in a message record, counted from its opcode. */
export const MESSAGE = { channel: 9, sequence: 11, logTime: 15, publishTime: 23, data: 31 };

export const toNs = (timeS: number): bigint => BigInt(Math.round(timeS * 1e9));
