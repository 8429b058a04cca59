// The mistakes that people make when they store a site, and whether the host warns of a site.
import { add, distance, scale, type Vec3 } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import type { ChannelName } from '../../host/maths/channel/figures.js';
import { diagnoseSite } from '../../host/maths/check/index.js';
import { layoutAdvice } from '../../host/maths/solve/layout-advice.js';
import { Channel } from '../../host/sim/channel/channel.js';
import { antennasOf, type Site } from './sites.js';

export const MISTAKES = ['mistyped', 'swapped', 'scale', 'feet', 'moved master'] as const;
const REACH_M = 30;

/** Every fifth seed gets one. */
export function withMistake(site: Site, seed: number): Site & { mistake?: string } {
  if (seed % 5 !== 0) return site;
  const random = new Random(seed).fork('mistake');
  const { nodesM } = site;
  const pick = (count: number): number => Math.floor(random.between(0, count));
  const one = 1 + pick(nodesM.length - 1);
  const other = 1 + ((one + pick(nodesM.length - 2)) % (nodesM.length - 1));
  const axis = pick(3);
  const offM = random.between(1, 3) * (random.chance(0.5) ? 1 : -1);
  const shifted = (at: number): Vec3[] =>
    nodesM.with(at, add(nodesM[at], scale([+(axis === 0), +(axis === 1), +(axis === 2)], offM)));
  const scaled = (factor: number): Vec3[] => nodesM.map((at) => scale(at, factor));
  const mistake = MISTAKES[(seed / 5) % MISTAKES.length];
  const storedM = {
    mistyped: shifted(one),
    swapped: nodesM.with(one, nodesM[other]).with(other, nodesM[one]),
    scale: scaled(random.chance(0.5) ? 1.1 : 0.9),
    feet: scaled(1 / 0.3048),
    'moved master': shifted(0),
  }[mistake];
  return { ...site, storedM, mistake };
}

/** The check of the distances, and the advice on the layout, as the host runs them at a start. */
export function warningsOf(site: Site, channel: ChannelName, seed: number) {
  const { nodesM, storedM = nodesM, options = {} } = site;
  const air = new Channel(channel, new Random(seed).fork('channel'));
  const antennas = antennasOf(nodesM);
  const measured = nodesM.flatMap((from, a) =>
    nodesM.flatMap((to, b) => {
      if (b <= a || distance(from, to) > REACH_M) return [];
      const { distanceM, biasM } = air.between(antennas[a], antennas[b], 0);
      return [{ a, b, rangeM: distanceM + biasM }];
    }),
  );
  const stored = storedM.map((positionM, address) => ({ address, positionM }));
  return {
    ofDistances: diagnoseSite(stored, measured).findings.length > 0,
    ofLayout: layoutAdvice(storedM, options, (name) => name) !== undefined,
  };
}
