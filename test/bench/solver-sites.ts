/** How often a fix is wrong and looks sure, over made-up sites, with and without a warning. */
import { CHANNELS } from '../../host/maths/channel/figures.js';
import { judge } from '../solve/judge.js';
import { warningsOf, withMistake } from '../solve/mistakes.js';
import { madeUpSite, trackIn } from '../solve/sites.js';

const SECONDS = 8;
const RATE_HZ = 40;

export function madeUpSites(count: number): string[][] {
  const rows = CHANNELS.flatMap((channel) => {
    const runs = Array.from({ length: count }, (_, index) => {
      const seed = index + 1;
      const site = withMistake(madeUpSite(seed, SECONDS), seed);
      const { fixes } = trackIn(site, { channel, seed, rateHz: RATE_HZ, seconds: SECONDS });
      const run = { ...judge(fixes), ...warningsOf(site, channel, seed), mistake: site.mistake };
      if (run.surelyWrong > 0 && !run.ofDistances && !run.ofLayout) {
        console.error(`${channel}, seed ${seed}: ${run.surelyWrong} unwarned`, site.mistake ?? '');
      }
      return run;
    });
    const groups = {
      all: runs,
      sound: runs.filter(({ mistake }) => !mistake),
      'with a mistake': runs.filter(({ mistake }) => mistake),
    };
    return Object.entries(groups).map(([name, group]) => {
      const sum = (of: (run: (typeof runs)[number]) => number | boolean): number =>
        group.reduce((total, run) => total + Number(of(run)), 0);
      const isQuiet = (run: (typeof runs)[number]): boolean => !run.ofDistances && !run.ofLayout;
      const figures = [
        group.length,
        sum((run) => run.ofDistances),
        sum((run) => run.ofLayout),
        sum((run) => run.fixes),
        sum((run) => run.surelyWrong),
        sum((run) => isQuiet(run) && run.fixes),
        sum((run) => isQuiet(run) && run.surelyWrong),
      ];
      return [`${channel}, ${name}`, ...figures.map(String)];
    });
  });
  const heads = ['sites', 'warned: distances', 'layout', 'fixes', 'surely wrong'];
  return [['', ...heads, 'unwarned fixes', 'surely wrong'], ...rows];
}
