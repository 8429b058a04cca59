/**
 * As `{ ...base, ...more }`, for the path that every fix takes. In Node 20 a spread that gains keys
 * makes new hidden classes each time, and collecting those stops a show for 8 ms, three times a
 * second.
 */
export const extended = <Base extends object, More extends object>(
  base: Base,
  more: More,
): Base & More => Object.assign({}, base, more);
