import { Option, type Command } from 'commander';
import { invalid } from '../base/arguments.js';
import { counted, percent } from '../base/format.js';
import { terminalSafe } from '../base/text.js';
import type { Job, Take } from '../outputs/export/take.js';
import type { TimingOptions } from '../outputs/export/timing.js';
import { untilInterrupted } from './interrupt.js';

const MAX_FIRST_FRAME = 99_999_999;
const LISTED_GAPS = 5;
/** A short export says nothing of its progress, and a log gets fewer lines than a terminal. */
const QUIET_MS = 1000;
const TERMINAL_PERIOD_MS = 200;
const LOG_PERIOD_MS = 5000;

interface Flags extends Omit<TimingOptions, 'rate'> {
  fps: string;
  out: string;
  tag?: string[];
  smooth: boolean;
  firstFrame: number;
}

/** Progress and warnings on one stream. `end` clears the way for whatever is printed next. */
export function progressLines(
  stream: { isTTY?: boolean; write(text: string): unknown },
  nowMs = (): number => performance.now(),
): Omit<Job, 'signal'> & { end(): void } {
  let dueMs = nowMs() + QUIET_MS;
  let isShown = false;
  function end(): void {
    if (isShown) stream.write('\r\x1b[K');
    isShown = false;
  }
  return {
    end,
    warn(text) {
      end();
      stream.write(`warning: ${terminalSafe(text)}\n`);
    },
    progress(step, share) {
      if (nowMs() < dueMs) return;
      dueMs = nowMs() + (stream.isTTY ? TERMINAL_PERIOD_MS : LOG_PERIOD_MS);
      end();
      stream.write(`${step}: ${percent(share)}${stream.isTTY ? '' : '\n'}`);
      isShown = stream.isTTY ?? false;
    },
  };
}

function summary(take: Take, paths: string[]): string[] {
  const { firstFrame, length } = take;
  const source = take.timecodeSource === 'artnet' ? 'Art-Net timecode' : 'time of day';
  const tracks = take.tracks.map(({ name, frames }) => {
    const gaps = frames.gaps(length);
    const ranges = gaps
      .slice(0, LISTED_GAPS)
      .map((gap) => gap.map((at) => firstFrame + at).join('-'));
    if (gaps.length > LISTED_GAPS) ranges.push('...');
    const where = gaps.length === 0 ? '' : `, at frames ${ranges.join(', ')}`;
    return `${name}: ${counted(frames.count, 'frame')} with a position, ${counted(gaps.length, 'gap')}${where}`;
  });
  return [
    `Frames ${firstFrame} to ${firstFrame + length - 1} at ${take.rate.text}: ${take.label(0)} to ${take.label(length - 1)}, ${source}`,
    ...tracks,
    ...paths.map((path) => `Wrote ${path}`),
  ];
}

async function runExport(path: string, { fps, out, tag, ...flags }: Flags): Promise<void> {
  const { parseFrameRate } = await import('../outputs/export/frame-rate.js');
  const { readTake } = await import('../outputs/export/take.js');
  const { checkDestination, writeTake } = await import('../outputs/export/files.js');
  const rate = parseFrameRate('--fps', fps);
  await checkDestination(out);
  const lines = progressLines(process.stderr);
  const text = await untilInterrupted(async (signal) => {
    const job = { ...lines, signal };
    const take = await readTake(path, { ...flags, rate, tags: tag }, job);
    return summary(take, await writeTake(take, out, job));
  }).finally(() => lines.end());
  console.log(text.map(terminalSafe).join('\n'));
}

function parseFirstFrame(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_FIRST_FRAME) return Number(text);
  throw invalid('--first-frame', text, `Give a whole number from 0 to ${MAX_FIRST_FRAME}.`);
}

export function registerExport(program: Command): void {
  program
    .command('export')
    .description('turn a recording into frames for Blender, Nuke or a spreadsheet')
    .argument('<take>', 'an .mcap recording')
    .requiredOption('--fps <rate>', 'frames a second, from 23.976 to 120')
    .requiredOption('--out <file>', 'a .gltf, .glb, .chan or .csv file')
    .option(
      '--tag <name>',
      'only this tag, by name or id; may be repeated',
      (name: string, earlier: string[] = []) => [...earlier, name],
    )
    .option('--from <moment>', 'a timecode, or a time from the start such as 90s')
    .option('--to <moment>', 'the last frame, given in the same way')
    .option('--first-frame <number>', 'the number of the first frame', parseFirstFrame, 0)
    .addOption(
      new Option('--timecode <source>', '(default: artnet, if the recording has it)').choices([
        'time-of-day',
        'artnet',
      ]),
    )
    .option('--offset <time>', 'add this to the timecode, such as -01:00:00:00 or 80ms')
    .option('--drop-frame', 'drop-frame timecode (usual at 29.97 and 59.94)')
    .option('--no-drop-frame', 'label every frame')
    .option('--no-smooth', 'keep the positions as they were live')
    .action(runExport);
}
