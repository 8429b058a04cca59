const CACHE_ENTRIES = 4096;

/**
 * What two spellings of one id have in common: 26, 026 and 0x1A are the same node, as are 1a2b and
 * 0x1A2B. Bare hexadecimal needs four digits, for shorter ones (A, B2) are names.
 */
export function idKey(id: string): string {
  if (/^(\d+|0x[\da-f]+)$/i.test(id)) return BigInt(id).toString();
  if (/^[\da-f]{4,}$/i.test(id)) return BigInt(`0x${id}`).toString();
  return id.normalize('NFC').toLowerCase();
}

/** A fast look-up from any spelling of an id to its place in `ids`. */
export function idIndex(ids: readonly string[]): (id: string) => number | undefined {
  const byKey = new Map(ids.map((id, index) => [idKey(id), index]));
  const bySpelling = new Map<string, number>();
  return (id) => {
    const cached = bySpelling.get(id);
    if (cached !== undefined) return cached;
    const index = byKey.get(idKey(id));
    if (index !== undefined && bySpelling.size < CACHE_ENTRIES) bySpelling.set(id, index);
    return index;
  };
}
