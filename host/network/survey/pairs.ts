import { nodeName } from '../decode.js';

export type Pair = readonly [a: number, b: number];

export const allPairs = (addresses: readonly number[]): Pair[] =>
  addresses.flatMap((a, i) => addresses.slice(i + 1).map((b): Pair => [a, b]));

export const pairName = (a: number, b: number): string => `${nodeName(a)} to ${nodeName(b)}`;

/** The same for both orders. */
export const pairKey = (a: number, b: number): number => 256 * Math.min(a, b) + Math.max(a, b);
