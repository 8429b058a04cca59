/** The checks that take a master and its anchors. */
import { counted, lengthText } from '../../base/format.js';
import { mean, quantile } from '../../maths/survey/model.js';
import { nodeName, nodeNames } from '../../network/decode.js';
import { updateRemedy } from '../../network/versions.js';
import { passIf, skipped, type Check, type MeasuredPair, type NetworkEvidence } from './types.js';

const MAX_ERROR_M = 0.3;
/** For a distance ten times as long. The whole correction is about half of this. */
const MAX_TREND_M = 0.25;
/** No link is truer than this, however well a few of them lie on a line. */
const MIN_SCATTER_M = 0.03;
const MIN_SPAN = 2;
const NO_TRUTH = 'Give taped distances with --distance, or store the positions of the anchors.';

/**
 * What a node adds to all of its distances. Walls and reflections spoil some links and a wrong delay
 * spoils all, so this is the quartile that is nearer to zero.
 */
function commonErrorM(errorsM: number[]): number {
  return Math.max(0, quantile(errorsM, 0.25)) + Math.min(0, quantile(errorsM, 0.75));
}

/** The slope of the errors over the logarithm of the distance, with its standard error. */
function trendOf(pairs: readonly MeasuredPair[]): { slopeM: number; sigmaM: number } {
  const centred = (values: number[]): number[] => values.map((value) => value - mean(values));
  const xs = centred(pairs.map(({ trueM }) => Math.log10(trueM)));
  const ys = centred(pairs.map(({ errorM }) => errorM));
  const sumOf = (term: (x: number, y: number) => number): number =>
    xs.reduce((sum, x, i) => sum + term(x, ys[i]), 0);
  const spread = sumOf((x) => x * x);
  const slopeM = sumOf((x, y) => x * y) / spread;
  const variance = sumOf((x, y) => (y - slopeM * x) ** 2) / Math.max(1, pairs.length - 2);
  return { slopeM, sigmaM: Math.max(MIN_SCATTER_M, Math.sqrt(variance)) / Math.sqrt(spread) };
}

export const NETWORK_CHECKS: readonly Check<NetworkEvidence>[] = [
  {
    name: 'reach',
    remedy:
      'It may be out of reach, switched off or have another key. If not, give the doctor its port too.',
    judge({ nodes, unanswered }) {
      if (nodes.length < 2) return skipped('the master is alone', 'Switch on some anchors.');
      const fixed = nodes.filter(({ role }) => role !== 'tag');
      const lost = fixed.filter(
        ({ address, health }) => unanswered.includes(address) || health === 'unsynchronised',
      );
      if (lost.length > 0) {
        return passIf(
          false,
          `no answer or no sync from ${nodeNames(lost.map(({ address }) => address))}`,
        );
      }
      if (unanswered.length > 0)
        return { verdict: 'warn', figure: `no answer from ${nodeNames(unanswered)}` };
      const hops = Math.max(...fixed.map((node) => node.hops ?? 0));
      const syncPs = Math.max(...fixed.map((node) => node.syncErrorPs ?? 0));
      return passIf(
        true,
        `${counted(nodes.length, 'node')} answer, within ${counted(hops, 'hop')}; sync error up to ${syncPs} ps`,
      );
    },
  },
  {
    name: 'versions',
    remedy: 'Update it with `uwb upload`.',
    judge({ nodes }) {
      const outdated = nodes.filter((node) => node.needsUpdate);
      if (outdated.length === 0) return passIf(true, 'no board needs updating');
      const names = nodeNames(outdated.map(({ address }) => address));
      return { ...passIf(false, `out of date: ${names}`), remedy: updateRemedy(outdated[0].role) };
    },
  },
  {
    name: 'distance',
    remedy: "Check that board's position or the tape. If it is right, run `calib` with the board.",
    judge({ pairs, truth, failure }) {
      if (failure) return { verdict: 'fail', figure: failure, remedy: 'See `reach`.' };
      if (pairs.length === 0) return skipped('no true distance is known', NO_TRUTH);
      const addresses = [...new Set(pairs.flatMap(({ a, b }) => [a, b]))];
      const [worst] = addresses
        .map((address) => {
          const own = pairs.filter(({ a, b }) => a === address || b === address);
          return { address, errorM: commonErrorM(own.map(({ errorM }) => errorM)) };
        })
        .sort((one, other) => Math.abs(other.errorM) - Math.abs(one.errorM));
      const error = `${lengthText(Math.abs(worst.errorM))} ${worst.errorM < 0 ? 'short' : 'long'}`;
      const figure = `${counted(pairs.length, 'pair')} against ${truth}; at worst ${nodeName(worst.address)} reads ${error}`;
      return passIf(Math.abs(worst.errorM) <= MAX_ERROR_M, figure);
    },
  },
  {
    name: 'signal-strength',
    remedy:
      'Repeat it with --distance for pairs in clear sight. If it stays so, the correction does not fit these antennas: report it.',
    judge({ pairs: all }) {
      const pairs = all.filter(({ trueM }) => trueM > 0);
      const lengthsM = pairs.map(({ trueM }) => trueM);
      if (Math.max(...lengthsM) < MIN_SPAN * Math.min(...lengthsM)) {
        return skipped(
          'no short and long distance are known',
          'Give --distance for a pair 1 m apart and one 10 m apart.',
        );
      }
      const { slopeM, sigmaM } = trendOf(pairs);
      const figure = `the error changes by ${lengthText(slopeM)} +/- ${lengthText(sigmaM)} over a tenfold distance`;
      return passIf(Math.abs(slopeM) - 3 * sigmaM <= MAX_TREND_M, figure);
    },
  },
];
