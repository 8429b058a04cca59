/** Scenarios of sites whose nodes mostly cannot hear each other, and a survey's error in them. */
import { Random } from '../../host/base/random.js';
import type { Rig } from '../support/rig.js';
import { alignedErrorsM, longHall, rooms } from './sites.js';

const network = (master, anchors, more = {}) => ({
  rateHz: 30,
  master: { position: master },
  anchors: anchors.map((position) => ({ position })),
  radio: { channel: 'room' as const },
  ...more,
});

/** The master stands at one end. */
export const hallScenario = (pairs: number, spacingM?: number) =>
  network([3, 7, 4], longHall(new Random(1), pairs, spacingM));

/** Rooms of 10 x 8 m with concrete walls between them. The master is in the first. */
export function buildingScenario(columns: number, rows: number) {
  const wall = (from, to) => ({ from, to, material: 'concrete' });
  const across = Array.from({ length: columns - 1 }, (_, i) =>
    wall([10 * i + 10, 0], [10 * i + 10, 8 * rows]),
  );
  const along = Array.from({ length: rows - 1 }, (_, i) =>
    wall([0, 8 * i + 8], [10 * columns, 8 * i + 8]),
  );
  return network([5, 4, 2.8], rooms(new Random(1), columns, rows), {
    walls: [...across, ...along],
  });
}

/** In the order of the network's fixed nodes. */
const truths = ({ simulation }: Rig) =>
  [simulation.scenario.master, ...simulation.scenario.anchors].map(({ position }) => position);

export const trueHeights = (rig: Rig) =>
  truths(rig).map(([, , zM], index) => ({ id: String(rig.network.nodes[index].address), zM }));

/** After the best rotation, reflection and shift. */
export function surveyErrorsM(rig: Rig, { nodes }) {
  const indexOf = (address) => rig.network.nodes.findIndex((node) => node.address === address);
  const found = nodes.map(({ address, position }) => ({
    id: `${indexOf(address)}`,
    positionM: position,
  }));
  return alignedErrorsM(found, truths(rig));
}
