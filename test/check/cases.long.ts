// Sites in the room channel: those that are wrong, and one whose nodes mostly cannot hear each other.
import { afterEach, expect, it } from 'vitest';
import { add, norm, scale } from '../../host/base/geometry.js';
import { rootMeanSquare } from '../../host/maths/survey/model.js';
import { buildingScenario, surveyErrorsM, trueHeights } from '../survey/buildings.js';
import { startRig, STUDIO, unplaced, type Rig } from '../support/rig.js';

const ROOM = { ...STUDIO, rateHz: 40, tags: [], radio: { channel: 'room' as const } };

let rig: Rig;
afterEach(() => rig?.close());

const findings = () => rig.network.siteCheck?.findings;

it('notices by itself a site that is made 10 % too large, and not before', async () => {
  rig = await startRig(ROOM);
  await rig.runFor(4);
  expect(findings()).toEqual([]);
  for (const { address, position } of rig.network.nodes) {
    await rig.run(rig.network.setPosition(address, scale(position, 1.1)));
  }
  await rig.runFor(7);
  expect(findings()).toMatchObject([{ kind: 'scale' }]);
  expect(rig.logs().join('\n')).toMatch(/stored (8|9|1[0-2]) % too large/);
});

it('finds a moved node at its next look, unless `moved` is 0', async () => {
  rig = await startRig(ROOM);
  await rig.runFor(4);
  rig.simulation.apply({ node: 'anchor:1', do: 'bump', by: [0, 0.8, 0] });
  await rig.runFor(6);
  const messageWith = async (movedM) => {
    await rig.run(rig.network.setParameters({ movedM }));
    return (await rig.run(rig.network.checkSite())).findings.at(0)?.message ?? '';
  };
  expect(await messageWith(0.2)).toMatch(/^Anchor 2 has moved/);
  expect(await messageWith(0)).not.toContain('has moved');
});

it('surveys three rooms across relays, and then finds a slip in the last', async () => {
  rig = await startRig({ ...unplaced(buildingScenario(3, 1)), tags: [] });
  const { network } = rig;
  const proposal = await rig.run(network.survey({ heights: trueHeights(rig) }));
  expect(Math.max(...network.nodes.map(({ hops }) => hops))).toBeGreaterThan(2);
  expect(proposal.nodes).toHaveLength(19);
  expect(proposal.durationS).toBeLessThan(50);
  expect(proposal.warnings.map(({ kind }) => kind)).toContain('obstructed');
  const errorsM = surveyErrorsM(rig, proposal);
  expect(rootMeanSquare(errorsM)).toBeLessThan(0.6);
  const covered = errorsM.filter((errorM, node) => errorM < 2 * norm(proposal.nodes[node].sigmaM));
  expect(covered.length).toBeGreaterThanOrEqual(17);

  await rig.run(network.applySurvey(proposal));
  const { address, position } = network.nodes.at(-2);
  await rig.run(network.setPosition(address, add(position, [2, 0, 0])));
  const check = await rig.run(network.checkSite({ around: address }));
  expect(check.findings).toMatchObject([{ kind: 'misplaced', addresses: [address] }]);
  const range = await rig.run(network.range(address, network.nodes.at(-1).address, { samples: 4 }));
  expect(range.distanceM).toBeCloseTo(4, -0.5);
});
