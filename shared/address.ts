// The address plan. 0 is the master. The first 16 anchors and tags keep the addresses that the
// first release gave them, so each kind has two ranges: anchors 1-16 and 33-80, tags 17-32 and 81-96.
import { Address } from './protocol.js';

export enum Capacity {
  anchors = 64,
  reporters = 32,
}

export const isTagAddress = (address: number): boolean =>
  address > Address.lastAnchor &&
  (address <= Address.lastTag || (address > Address.lastHighAnchor && address <= Address.last));

/** The master or an anchor. */
export const isFixedAddress = (address: number): boolean =>
  address >= 0 && address <= Address.lastHighAnchor && !isTagAddress(address);

/** Anchors count from 1 to 64, and the master is 0. An anchor's number is its slot. */
export const anchorNumber = (address: number): number =>
  address > Address.lastTag ? address - (Address.lastTag - Address.lastAnchor) : address;

export const anchorAddress = (number: number): number =>
  number > Address.lastAnchor ? number + (Address.lastTag - Address.lastAnchor) : number;

/** Reporting tags count from 1 to 32. */
export const tagNumber = (address: number): number =>
  address - (address > Address.lastTag ? Capacity.anchors : Address.lastAnchor);

export const tagAddress = (number: number): number =>
  number + (number > Address.lastTag - Address.lastAnchor ? Capacity.anchors : Address.lastAnchor);

/** The `anchorSlots` and `reporters` of the schedule's functions, for the addresses in use. */
export function slotsFor(addresses: readonly number[]): [anchorSlots: number, reporters: number] {
  const highest = (numbers: number[]): number => numbers.reduce((a, b) => Math.max(a, b), 0);
  return [
    highest(addresses.filter(isFixedAddress).map(anchorNumber)),
    highest(addresses.filter(isTagAddress).map(tagNumber)),
  ];
}
