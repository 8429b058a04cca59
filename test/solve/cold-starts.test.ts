// A tag that starts while the anchors around it are still coming and going.
import { expect, it } from 'vitest';
import { distance } from '../../host/base/geometry.js';
import { Random } from '../../host/base/random.js';
import { NativeSolver } from '../../host/maths/solve/native-solver.js';
import { RING } from '../firmware/sites.js';

const NODES = [RING.master, ...RING.anchors].map(({ position }) => position);
const SECONDS = 1.5;
const RATE_HZ = 40;

function coldStart(seed) {
  const random = new Random(seed);
  const solver = new NativeSolver({ noiseM: 0.07 });
  solver.solve(0, []);
  const [x, y, heading] = [random.between(3, 6), random.between(2, 4), random.between(0, 6.28)];
  const onS = NODES.map(() => random.between(0, SECONDS));
  const pauseS = NODES.map(() => (random.chance(0.3) ? random.between(0, SECONDS) : Infinity));
  const biasesM = NODES.map(() => 0.03 * random.gaussian());
  return Array.from({ length: SECONDS * RATE_HZ }, (_, round) => {
    const timeS = (round + 1) / RATE_HZ;
    const truth = [x + timeS * Math.cos(heading), y + timeS * Math.sin(heading), 1.5];
    const arrivals = NODES.flatMap((anchorM, id) => {
      const isOff = timeS < onS[id] || (timeS > pauseS[id] && timeS < pauseS[id] + 0.3);
      if (isOff || random.chance(0.08)) return [];
      const noiseM = 0.045 * random.gaussian();
      const lateM = random.chance(0.02) ? -1.5 * Math.log(random.uniform()) : 0;
      const rangeM = distance(anchorM, truth) + biasesM[id] + noiseM + lateM;
      return [{ id, anchorM, timeS, rangeM }];
    });
    return { ...solver.solve(timeS, arrivals), truth };
  }).filter((solution) => solution.kind === 'fix');
}

it('lets no anchor of an earlier search rule out the twin of a later one', () => {
  const fixes = Array.from({ length: 500 }, (_, seed) => coldStart(seed + 1)).flat();
  const surelyWrong = fixes.filter(
    ({ position, truth, bound95M }) => distance(position, truth) > Math.max(1, 2 * bound95M),
  );
  expect(fixes.length).toBeGreaterThan(18_000);
  expect(surelyWrong).toHaveLength(0);
});
