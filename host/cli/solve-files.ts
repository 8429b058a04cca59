/** The solutions for a table of differences or for a recording, as streams. */
import { Address } from '../../shared/protocol.js';
import type { TagFix, TagLost } from '../base/feed.js';
import type { Vec3 } from '../base/geometry.js';
import { idIndex, idKey } from '../base/ids.js';
import { quoted, terminalSafe } from '../base/text.js';
import { readRecording } from '../files/mcap/reader.js';
import { readAnchors, readTdoa } from '../files/tables/index.js';
import { fileError, location } from '../files/tables/text.js';
import { FeedSolver } from '../maths/solve/feed-solver.js';
import { FeedSmoother } from '../maths/solve/feed-smoother.js';
import type { Solution } from '../maths/solve/native-solver.js';
import type { SolveOptions } from '../maths/solve/options.js';
import type { Pair } from '../maths/solve/pair-graph.js';
import { pairsBackwards, PairSolver } from '../maths/solve/pair-solver.js';
import { RoundSampler } from '../maths/solve/round-sampler.js';
import { TakeSmoother } from '../maths/solve/take-smoother.js';
import { nodeName } from '../network/decode.js';
import { layoutWarning, misfitWarning } from './reports/solve-warnings.js';

export interface FileSolveOptions extends SolveOptions {
  /** Lets each fix use the whole take. */
  smooth?: boolean;
  onWarning: (message: string) => void;
}

/** Loggers write rows slightly out of order. A longer step back is another take. */
const OUT_OF_ORDER_S = 0.5;
const MAX_WARNINGS = 10;

export function* solveTable(
  path: string,
  anchorsPath: string,
  options: FileSolveOptions,
): Generator<Solution> {
  const { onWarning } = options;
  const anchors = readAnchors(anchorsPath, { onWarning });
  const fewest = options.heightM === undefined ? 4 : 3;
  if (anchors.length < fewest) {
    const cause = `a position takes at least ${fewest} anchors, and there are ${anchors.length}`;
    throw fileError(anchorsPath, undefined, cause, 'List more. With --height, 3 will do.');
  }
  const indexOf = idIndex(anchors.map(({ id }) => id));
  const anchorsM = anchors.map(({ positionM }) => positionM);
  const advice = layoutWarning(anchorsM, options);
  if (advice) onWarning(advice);
  const solver = new PairSolver(anchorsM, options);
  const sampler = new RoundSampler(anchorsM);
  const smoother = options.smooth ? new TakeSmoother(pairsBackwards(anchorsM, options)) : undefined;
  const solved = (pair: Pair | undefined, solution: Solution | undefined): Solution[] =>
    smoother?.push(pair, solution) ?? (solution ? [solution] : []);
  const rest = (): Solution[] => [
    ...solved(undefined, solver.flush()),
    ...(smoother?.flush() ?? []),
  ];
  const told = new Set<string>();
  const warnOnce = (line: number, text: string): void => {
    if (told.has(text) || told.size >= MAX_WARNINGS) return;
    told.add(text);
    onWarning(`${location(path, line)}: ${text}`);
  };
  const unknown = (id: string): string =>
    `anchor ${quoted(id)} is not in ${location(anchorsPath)}, so its rows are skipped`;

  let [rows, skipped, latestS] = [0, 0, -Infinity];
  for (const { line, timeS, idA, idB, tdoaM } of readTdoa(path, { onWarning })) {
    rows++;
    const [a, b] = [indexOf(idA), indexOf(idB)];
    if (a === undefined || b === undefined || a === b) {
      skipped++;
      if (a === undefined) warnOnce(line, unknown(idA));
      else
        warnOnce(line, b === undefined ? unknown(idB) : 'rows with one anchor twice are skipped');
      continue;
    }
    if (timeS < latestS - OUT_OF_ORDER_S) {
      warnOnce(line, 'time goes back, so the track starts over');
      yield* rest();
      solver.reset();
      latestS = timeS;
    }
    latestS = Math.max(latestS, timeS);
    const pair = { timeS, a, b, tdoaM };
    sampler.addPair(pair);
    yield* solved(pair, solver.push(pair));
  }
  yield* rest();

  if (rows > 0 && skipped === rows) {
    const cause = `no row names two anchors of ${location(anchorsPath)}`;
    throw fileError(path, undefined, cause, 'Use the same ids in both files.');
  }
  if (skipped > 0) onWarning(`skipped ${skipped} of ${rows} rows`);
  const nameOf = (index: number): string => `anchor ${terminalSafe(anchors[index].id)}`;
  const misfit = misfitWarning(sampler.rounds, new Map(anchorsM.entries()), nameOf, options);
  if (misfit) onWarning(misfit);
  if (solver.impossiblePairs > 0) {
    const share = `${solver.impossiblePairs} of ${rows} differences`;
    const cause = `${share} are longer than the distance between their anchors`;
    if (2 * solver.impossiblePairs < rows) return onWarning(`${cause}, and were left out`);
    const remedy = 'Check the anchors, and name the unit in the header, as in "tdoa (mm)".';
    throw fileError(path, undefined, cause, remedy);
  }
}

function anchorsByAddress(path: string, onWarning: (message: string) => void): Map<number, Vec3> {
  const entries = readAnchors(path, { onWarning }).map(({ id, positionM }): [number, Vec3] => {
    const address = Number(idKey(id));
    if (Number.isInteger(address) && address >= 0 && address <= Address.lastHighAnchor) {
      return [address, positionM];
    }
    const remedy = `A recording knows anchors by address: 0 for the master, then 1 to ${Address.lastAnchor} and ${Address.lastTag + 1} to ${Address.lastHighAnchor}.`;
    throw fileError(path, undefined, `${quoted(id)} is not an address`, remedy);
  });
  return new Map(entries);
}

/** Without `anchorsPath`, the anchors are where the recording says. */
export async function* solveRecording(
  path: string,
  anchorsPath: string | undefined,
  options: FileSolveOptions,
): AsyncGenerator<TagFix | TagLost> {
  const { onWarning } = options;
  const anchors = anchorsPath === undefined ? undefined : anchorsByAddress(anchorsPath, onWarning);
  const solver = new FeedSolver({ ...options, anchors });
  const smoother = options.smooth ? new FeedSmoother(options) : undefined;
  const sampler = new RoundSampler();
  const heard = new Map<number, Vec3>();
  let rounds = 0;
  for await (const { event } of readRecording(path)) {
    if (event.kind === 'log' && event.level === 'warning') onWarning(terminalSafe(event.text));
    const solution = solver.push(event);
    if (!solution || event.kind !== 'tdoa') continue;
    rounds++;
    const arrivals = solver.arrivalsOf(event);
    sampler.addRound(arrivals);
    for (const { id, anchorM } of arrivals) heard.set(id, anchorM);
    yield* smoother?.push(arrivals, solution) ?? [solution];
  }
  yield* smoother?.flush() ?? [];
  const misfit = misfitWarning(sampler.rounds, heard, nodeName, options);
  for (const text of [layoutWarning([...heard.values()], options), misfit])
    if (text) onWarning(text);
  if (rounds === 0) {
    const remedy = "Record from a tag's own port: tags that report by radio send only fixes.";
    throw fileError(path, undefined, 'holds no TDoA values', remedy);
  }
  if (solver.unplacedArrivals > 0) {
    onWarning(`left out ${solver.unplacedArrivals} arrivals from anchors without a position`);
  }
}
