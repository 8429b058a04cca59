// What `uwb plan` predicts against what simulated tags get in the `room` channel:
//   npx tsx test/bench/plan.ts [SEEDS] [LAYOUT...]
import { columns } from '../../host/base/columns.js';
import { comparePlan, LAYOUTS } from '../plan/layouts.js';

const [seeds = '4', ...names] = process.argv.slice(2);
const rows = [['layout', 'plan: median cm', 'on the paths cm', 'simulated RMSE cm', 'ratio']];
for (const [name, layout] of Object.entries(LAYOUTS)) {
  if (names.length > 0 && !names.includes(name)) continue;
  const { medianM, predictedM, simulatedM } = await comparePlan(layout, Number(seeds));
  const ratio = predictedM / simulatedM;
  if (!(Math.abs(ratio - 1) <= 0.3)) process.exitCode = 1;
  const errors = [medianM, predictedM, simulatedM].map((errorM) => (100 * errorM).toFixed(1));
  rows.push([name, ...errors, ratio.toFixed(2)]);
}
console.log(columns(rows));
