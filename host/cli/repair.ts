import type { Command } from 'commander';
import { terminalSafe } from '../base/text.js';
import { reportFailure } from './failure.js';

async function repair(paths: string[]): Promise<void> {
  const { repairRecording, repairText } = await import('../files/mcap/repair.js');
  for (const path of paths) {
    await repairRecording(path).then(
      (result) => console.log(terminalSafe(repairText(path, result))),
      reportFailure,
    );
  }
}

export function registerRepair(program: Command): void {
  program
    .command('repair')
    .description('complete recordings that a crash or a power cut has cut off')
    .argument('<recordings...>', 'MCAP files, which are mended in place')
    .action(repair);
}
