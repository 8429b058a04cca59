// One word of the answer to `readNeighbours`.

/** Where each field begins. */
export enum NeighbourBit {
  range = 0,
  address = 18,
  weakness = 25,
}

export interface Neighbour {
  address: number;
  /** Measured both ways, so neither clock's error is in it. Undefined until the first echo. */
  rangeM: number | undefined;
  /** The chip's estimate, which flattens above -88 dBm. */
  levelDbm: number;
}

/** Undefined for 0, which ends the list. */
export function decodeNeighbour(word: number): Neighbour | undefined {
  if (word === 0) return undefined;
  const rangeMm = word & ((1 << NeighbourBit.address) - 1);
  return {
    address: (word >> NeighbourBit.address) & 127,
    rangeM: rangeMm ? rangeMm / 1000 : undefined,
    levelDbm: -(word >>> NeighbourBit.weakness),
  };
}
