// Calibrates and surveys the simulated studio from nothing, with and without a tape.
// Usage: npx tsx test/bench/self-survey.ts [SEEDS]
import { distance } from '../../host/base/geometry.js';
import { rootMeanSquare } from '../../host/maths/survey/model.js';
import { calibrateByTape, startRig, STUDIO, truthOf, unplaced } from '../support/rig.js';

const seeds = Number(process.argv[2] ?? 5);
const frame = { origin: '1', xAxis: '6', left: '8', up: '0' };
const heights = ['1', '3', '6', '8'].map((id) => ({ id, zM: 0.3 }));

console.log('seed,calibration,rmseCm,surveyS');
for (let seed = 1; seed <= seeds; seed++) {
  const rig = await startRig(
    { ...unplaced(STUDIO), tags: [], radio: { antennaErrorM: 0.3 } },
    { seed },
  );
  for (const estimateDelays of [true, false]) {
    if (!estimateDelays) await calibrateByTape(rig);
    const { nodes, durationS } = await rig.run(
      rig.network.survey({ frame, heights, estimateDelays }),
    );
    const errorM = rootMeanSquare(
      nodes.map((node) => distance(node.position, truthOf(rig, node.address))),
    );
    console.log(
      [
        seed,
        estimateDelays ? 'estimated' : 'taped',
        (100 * errorM).toFixed(1),
        durationS.toFixed(1),
      ].join(),
    );
  }
  await rig.close();
}
