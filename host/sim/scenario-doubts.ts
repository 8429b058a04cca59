/** Lengths in a scenario that can hardly be the metres that they are taken for. */
import { fixed } from '../base/format.js';
import { distance, type Vec3 } from '../base/geometry.js';
import { doubtUnit, likelyUnit, type MistakenUnit } from '../base/unit-doubt.js';
import { listNodes, type Scenario } from './scenario.js';

/** No frame is heard this far. */
const BEYOND_REACH_M = 100;

const remedy = ({ size }: MistakenUnit): string =>
  `A scenario is in metres: divide them by ${Math.round(1 / size)}.`;

/** Each is a sentence with its remedy. Empty if nothing is odd. */
export function scenarioDoubts(scenario: Scenario): string[] {
  const nodes = listNodes(scenario);
  const fixedM = nodes.flatMap((node) => (node.role === 'tag' ? [] : [node.spec.position]));
  const doubt = doubtUnit(fixedM);
  if (doubt) return [`In the scenario, ${doubt.cause}. ${remedy(doubt.unit)}`];

  const siteM = Math.max(1, ...fixedM.map((position) => Math.hypot(...position)));
  const stray = (what: string, pointsM: readonly Vec3[]): string[] => {
    const gapsM = pointsM.map((point) => Math.min(...fixedM.map((node) => distance(node, point))));
    const gapM = gapsM.reduce((a, b) => Math.min(a, b));
    if (gapM <= BEYOND_REACH_M) return [];
    const unit = likelyUnit(gapM, siteM / 2);
    const cause = `The points of ${what} are ${fixed(gapM, 0)} m or more from every fixed node`;
    return [`${cause}, so they may be in ${unit.name}. ${remedy(unit)}`];
  };
  const strayTags = nodes.flatMap((node) =>
    node.role === 'tag'
      ? stray(
          node.name,
          node.spec.path.map(([, ...point]) => point),
        )
      : [],
  );
  const wallPoints = scenario.walls.flatMap(({ from, to }): Vec3[] => [
    [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2, fixedM[0][2]],
  ]);
  return [
    ...strayTags.slice(0, 1),
    ...(wallPoints.length > 0 ? stray('the walls', wallPoints) : []),
  ];
}
