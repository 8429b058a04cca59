/** Made-up sites with one mistake each, and distances as a room would give them. */
import { add, distance, scale, type Vec3 } from '../../host/base/geometry.js';
import type { Random } from '../../host/base/random.js';
import type { Radio } from '../survey/sites.js';

export const RADIOS = {
  clean: { noiseM: 0.02, delayM: 0.08 },
  room: { noiseM: 0.16, delayM: 0.12, blocked: 0.03 },
  uncalibrated: { noiseM: 0.16, delayM: 0.3, blocked: 0.1 },
} satisfies Record<string, Radio>;

/** Nodes round the walls of a room of any size, high and low. */
export function anySite(random: Random, count: number): Vec3[] {
  const [length, width] = [random.between(6, 25), random.between(5, 15)];
  const topM = random.between(2.5, 7);
  return Array.from({ length: count }, (_, node): Vec3 => {
    const angle = (2 * Math.PI * (node + random.between(-0.3, 0.3))) / count;
    const reach = 1 / Math.max(Math.abs(Math.cos(angle)), Math.abs(Math.sin(angle)));
    const [x, y] = [Math.cos(angle), Math.sin(angle)].map((part) => (1 + part * reach) / 2);
    return [x * length, y * width, node % 2 ? random.between(0.2, 1) : topM];
  });
}

const pick = (random: Random, count: number) => Math.floor(random.uniform() * count);

function shifted(truth: Vec3[], random: Random, by: Vec3) {
  const node = pick(random, truth.length);
  const way = scale(by, random.chance(0.5) ? 1 : -1);
  return { stored: truth.with(node, add(truth[node], way)), kind: 'misplaced', nodes: [node] };
}

const scaled = (factor: number) => (truth: Vec3[]) => ({
  stored: truth.map((position) => scale(position, factor)),
  kind: 'scale',
  nodes: [],
});

export const MISTAKES = {
  none: (truth: Vec3[]) => ({ stored: truth, kind: undefined, nodes: [] }),
  '1 m along x': (truth: Vec3[], random: Random) => shifted(truth, random, [1, 0, 0]),
  '2 m in height': (truth: Vec3[], random: Random) => shifted(truth, random, [0, 0, 2]),
  '3 m askew': (truth: Vec3[], random: Random) => shifted(truth, random, [2, 2, 1]),
  swap(truth: Vec3[], random: Random) {
    const a = pick(random, truth.length);
    const b = (a + 1 + pick(random, truth.length - 1)) % truth.length;
    const nodes = [Math.min(a, b), Math.max(a, b)];
    return { stored: truth.with(a, truth[b]).with(b, truth[a]), kind: 'swapped', nodes };
  },
  '10 % too large': scaled(1.1),
  feet: scaled(1 / 0.3048),
};

export const asStored = (positions: readonly Vec3[]) =>
  positions.map((positionM, address) => ({ address, positionM }));

export const asMeasured = (ranges: readonly { a: string; b: string; rangeM: number }[]) =>
  ranges.map(({ a, b, rangeM }) => ({ a: Number(a), b: Number(b), rangeM }));

export const worstErrorM = (corrections, truth: readonly Vec3[]) =>
  Math.max(0, ...corrections.map(({ address, positionM }) => distance(positionM, truth[address])));
