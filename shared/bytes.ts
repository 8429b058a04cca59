// Little-endian integers of up to six bytes, for the packed formats.

export function readUnsigned(bytes: Uint8Array, offset: number, length: number): number {
  let value = 0;
  for (let i = length - 1; i >= 0; i--) value = value * 256 + bytes[offset + i];
  return value;
}

export function readSigned(bytes: Uint8Array, offset: number, length: number): number {
  const value = readUnsigned(bytes, offset, length);
  return bytes[offset + length - 1] < 128 ? value : value - Math.pow(256, length);
}

export function writeInteger(
  bytes: Uint8Array,
  offset: number,
  length: number,
  value: number,
): void {
  let rest = Math.round(value);
  for (let i = 0; i < length; i++) {
    const above = Math.floor(rest / 256);
    bytes[offset + i] = rest - above * 256;
    rest = above;
  }
}

export type Triple = readonly [number, number, number];

/** Three signed integers of `length` bytes each, divided by `perUnit`. */
export function readTriple(
  bytes: Uint8Array,
  offset: number,
  length: number,
  perUnit: number,
): Triple {
  const at = (axis: number): number => readSigned(bytes, offset + axis * length, length) / perUnit;
  return [at(0), at(1), at(2)];
}

export function writeTriple(
  bytes: Uint8Array,
  offset: number,
  length: number,
  perUnit: number,
  values: Triple,
): void {
  for (let axis = 0; axis < 3; axis++) {
    writeInteger(bytes, offset + axis * length, length, values[axis] * perUnit);
  }
}
