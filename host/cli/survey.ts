import { Option, type Command } from 'commander';
import { parseLength } from '../base/arguments.js';
import type { Flip } from '../maths/survey/types.js';

interface Flags {
  ranges: string;
  heights?: string;
  known?: string;
  taped?: string;
  offset?: number;
  delays?: boolean;
  origin?: string;
  xAxis?: string;
  left?: string;
  up?: string;
  level?: string[];
  flip?: Flip | 'both';
  residuals?: boolean;
  json?: boolean;
}

async function runSurvey(flags: Flags): Promise<void> {
  const { readAnchors, readHeights, readRanges } = await import('../files/tables/index.js');
  const { checkedSurvey } = await import('../maths/check/checked-survey.js');
  const { flipped, FLIPS } = await import('../maths/survey/mirror.js');
  const { positionsCsv, residualsCsv, summaryLines } = await import('./reports/survey.js');
  const reading = { onWarning: (message: string) => console.error(`warning: ${message}`) };
  const { origin, xAxis, left, up, level } = flags;
  const found = checkedSurvey(readRanges(flags.ranges, reading), {
    heights: flags.heights === undefined ? [] : readHeights(flags.heights, reading),
    known: flags.known === undefined ? [] : readAnchors(flags.known, reading),
    taped: flags.taped === undefined ? [] : readRanges(flags.taped, reading),
    offsetM: flags.offset,
    estimateDelays: flags.delays,
    frame: { origin, xAxis, left, up, level },
  });
  const result = FLIPS.filter((flip) => flags.flip === flip || flags.flip === 'both').reduce(
    flipped,
    found,
  );
  if (flags.json) console.log(JSON.stringify({ version: 1, ...result }));
  else process.stdout.write(flags.residuals ? residualsCsv(result) : positionsCsv(result));
  console.error(summaryLines(result).join('\n'));
}

export function registerSurvey(program: Command): void {
  program
    .command('survey')
    .description('find the positions of anchors from the ranges between them')
    .requiredOption('--ranges <file>', 'table a,b,range_m; pairs may repeat or be missing')
    .option('--heights <file>', 'table id,z with the heights of some or all nodes')
    .option('--known <file>', 'table id,x,y,z of nodes whose positions are known')
    .option('--taped <file>', 'table a,b,range_m of distances measured with a tape')
    .option('--offset <metres>', 'by how much all ranges read long (default: estimated)', (text) =>
      parseLength('--offset', text, -1000, 1000),
    )
    .option('--delays', 'the boards are uncalibrated: estimate the antenna delay of each')
    .option('--origin <id>', 'the node at x = y = 0 (default: the first)')
    .option('--x-axis <id>', 'a node in the direction of +x from the origin')
    .option('--left <id>', 'a node on the +y side')
    .option('--up <id>', 'a node that hangs higher than the average one')
    .option('--level <ids>', 'three or more nodes at one height, such as 0,1,2', (text) =>
      text.split(',').map((id) => id.trim()),
    )
    .addOption(
      new Option('--flip <how>', 'take the mirror image').choices([
        'top-bottom',
        'left-right',
        'both',
      ]),
    )
    .option('--residuals', "print each pair's residual instead of the positions")
    .option('--json', 'print positions, uncertainties, residuals and warnings as JSON')
    .action(runSurvey);
}
