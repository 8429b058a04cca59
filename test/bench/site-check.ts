// How often the site check notices and names each mistake, on made-up sites.
// Usage: npx tsx test/bench/site-check.ts [SITES] [MISTAKE-PATTERN]
import { columns } from '../../host/base/columns.js';
import { fixed, percent } from '../../host/base/format.js';
import { Random } from '../../host/base/random.js';
import { diagnoseSite } from '../../host/maths/check/index.js';
import { anySite, asMeasured, asStored, MISTAKES, RADIOS, worstErrorM } from '../check/mistakes.js';
import { measure } from '../survey/sites.js';

const sites = Number(process.argv[2] ?? 200);
const rows = [['mistake', 'ranges', 'nodes', 'noticed', 'named', 'offered', 'over 1 m off', 'ms']];
for (const [mistake, make] of Object.entries(MISTAKES)) {
  if (!mistake.match(process.argv[3] ?? '')) continue;
  for (const [ranges, radio] of Object.entries(RADIOS)) {
    for (const count of [5, 9]) {
      const startUs = process.cpuUsage().user;
      const outcomes = Array.from({ length: sites }, (_, seed) => {
        const random = new Random(seed + 1);
        const truth = anySite(random, count);
        const { stored, kind, nodes } = make(truth, random);
        const measured = asMeasured(measure(truth, random, radio).ranges);
        const [found] = diagnoseSite(asStored(stored), measured).findings;
        return [
          found,
          found && found.kind === kind && nodes.every((node) => found.addresses.includes(node)),
          found?.corrections.length,
          found && worstErrorM(found.corrections, truth) > 1,
        ];
      });
      const shares = [0, 1, 2, 3].map((i) => outcomes.filter((one) => one[i]).length / sites);
      const costMs = (process.cpuUsage().user - startUs) / 1000 / sites;
      rows.push([
        mistake,
        ranges,
        `${count}`,
        ...shares.map((x) => percent(x, 1)),
        fixed(costMs, 1),
      ]);
    }
  }
}
console.log(columns(rows, { right: [2, 3, 4, 5, 6, 7] }));
