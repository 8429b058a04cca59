// Calibrates and surveys simulated sites from nothing, through the boards.
// Usage: npx tsx test/bench/self-survey.ts [SEEDS] [NAME-PATTERN]
import { columns } from '../../host/base/columns.js';
import { fixed, percent } from '../../host/base/format.js';
import { norm } from '../../host/base/geometry.js';
import { mean, rootMeanSquare } from '../../host/maths/survey/model.js';
import { buildingScenario, hallScenario, surveyErrorsM, trueHeights } from '../survey/buildings.js';
import { calibrateByTape, startRig, STUDIO, unplaced } from '../support/rig.js';

const studio = (channel, antennaErrorM) => ({
  ...STUDIO,
  rateHz: 50,
  radio: { channel, antennaErrorM },
});

const cases = [
  ...['clean', 'room'].flatMap((channel) => [
    { name: `studio, ${channel}`, scenario: studio(channel, 0) },
    { name: `studio, ${channel}, heights`, scenario: studio(channel, 0), heights: true },
    { name: `poor boards, ${channel}, heights`, scenario: studio(channel, 0.3), heights: true },
    { name: `poor boards, ${channel}, heights, --delays`, scenario: studio(channel, 0.3), heights: true, estimateDelays: true },
    { name: `poor boards, ${channel}, heights, calib`, scenario: studio(channel, 0.3), heights: true, calibrate: true },
  ]),
  { name: 'hall 44, room, heights', scenario: hallScenario(22), heights: true },
  { name: 'building 24, room, heights', scenario: buildingScenario(4, 1), heights: true },
  { name: 'building 60, room, heights', scenario: buildingScenario(5, 2), heights: true },
  { name: 'hall 64, room, heights', scenario: hallScenario(32, 8), heights: true },
]; // prettier-ignore

const seeds = Number(process.argv[2] ?? 5);
const rows = [['case', 'placed', 'RMSE cm', 'stated cm', 'within 2 sigma', 'seconds']];
for (const { name, scenario, heights, estimateDelays, calibrate } of cases) {
  if (!name.match(process.argv[3] ?? '')) continue;
  const [errorsM, sigmasM, durationsS] = [[], [], []];
  for (let seed = 1; seed <= seeds; seed++) {
    const rig = await startRig({ ...unplaced(scenario), tags: [] }, { seed });
    if (calibrate) await calibrateByTape(rig);
    const options = { heights: heights ? trueHeights(rig) : [], estimateDelays };
    const proposal = await rig.run(rig.network.survey(options));
    errorsM.push(...surveyErrorsM(rig, proposal));
    sigmasM.push(...proposal.nodes.map(({ sigmaM }) => norm(sigmaM)));
    durationsS.push(proposal.durationS);
    await rig.close();
  }
  rows.push([
    name,
    fixed(errorsM.length / seeds, 1),
    ...[errorsM, sigmasM].map((values) => fixed(100 * rootMeanSquare(values), 1)),
    percent(mean(errorsM.map((errorM, index) => Number(errorM < 2 * sigmasM[index])))),
    fixed(mean(durationsS), 0),
  ]);
}
console.log(columns(rows, { right: [1, 2, 3, 4, 5] }));
