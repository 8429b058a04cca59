const CACHE_ENTRIES = 4096;

const DIGITS = /^\d+$/;
const BARE_HEX = /^[\da-f]{4,}$/i;

/**
 * What two spellings of one id have in common: 26, 026 and 0x1A are the same node, as are 1a2b and
 * 0x1A2B. Bare hexadecimal needs four digits, for shorter ones (A, B2) are names.
 */
export function idKey(id: string): string {
  if (/^(\d+|0x[\da-f]+)$/i.test(id)) return BigInt(id).toString();
  if (BARE_HEX.test(id)) return BigInt(`0x${id}`).toString();
  return id.normalize('NFC').toLowerCase();
}

/** Beside 000A, 0010 is hexadecimal too. This spells such an id with its 0x, and leaves others. */
export function hexAmong(ids: Iterable<string>): (id: string) => string {
  const widths = new Set<number>();
  for (const id of ids) if (BARE_HEX.test(id) && !DIGITS.test(id)) widths.add(id.length);
  return (id) => (widths.has(id.length) && DIGITS.test(id) ? `0x${id}` : id);
}

/** `idKey`, for ids that stand together in one file. */
export function idKeyAmong(ids: Iterable<string>): (id: string) => string {
  const spelt = hexAmong(ids);
  return (id) => idKey(spelt(id));
}

/** A fast look-up from any spelling of an id to its place in `ids`. */
export function idIndex(ids: readonly string[]): (id: string) => number | undefined {
  const keyOf = idKeyAmong(ids);
  const byKey = new Map(ids.map((id, index) => [keyOf(id), index]));
  // One file may write 0x0010 and another 0010.
  const bySpelling = new Map<string, number>(
    ids.flatMap((id, index) => (/^0x0\d{3,}$/i.test(id) ? [[id.slice(2), index]] : [])),
  );
  ids.forEach((id, index) => bySpelling.set(id, index));
  return (id) => {
    const cached = bySpelling.get(id);
    if (cached !== undefined) return cached;
    // With no leading zero, 4096 in another file may still be decimal.
    const index = byKey.get(keyOf(id)) ?? (id[0] === '0' ? undefined : byKey.get(idKey(id)));
    if (index !== undefined && bySpelling.size < CACHE_ENTRIES) bySpelling.set(id, index);
    return index;
  };
}
