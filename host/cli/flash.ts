import { Option, type Command } from 'commander';
import { PROGRAMMERS, type Programmer } from '../firmware/boards/programmers.js';
import type { Role } from '../firmware/build/roles.js';
import { collect, roleArgument } from './boards.js';
import { reportFailure } from './failure.js';
import { untilInterrupted } from './interrupt.js';

interface FlashOptions {
  espruino: string;
  probe?: string[];
  programmer?: Programmer;
  out?: string;
}

async function flash(role: Role, options: FlashOptions): Promise<void> {
  const { storageImage } = await import('../firmware/build/image.js');
  const { wholeFlash } = await import('../firmware/build/espruino-hex.js');
  const memory = wholeFlash(options.espruino, storageImage(role));
  if (options.out !== undefined) {
    const { writeHexFile } = await import('../firmware/build/hex.js');
    writeHexFile(options.out, memory);
    return;
  }

  const { findProgrammer, flashBoard, onlyProbe, parseProbe } =
    await import('../firmware/boards/flash.js');
  const { listProbes } = await import('../firmware/boards/probes.js');
  // Where ports cannot be listed, the programmer may still find the probe.
  const probes = options.probe?.map(parseProbe) ?? [onlyProbe(await listProbes().catch(() => []))];
  const programmer = await findProgrammer(options.programmer);
  await untilInterrupted(async (signal) => {
    for (const probe of probes) {
      if (signal.aborted) break;
      const board = probe ? `the board on probe ${probe}` : 'the board';
      console.error(`Erasing and programming ${board} with ${programmer}...`);
      await flashBoard(memory, programmer, probe, signal).then(
        () => console.log(`${probe ?? 'board'}: ${role}, written and verified`),
        reportFailure,
      );
    }
  });
}

export function registerFlash(program: Command): void {
  program
    .command('flash')
    .description('erase a board, settings too, and program Espruino and a role into it')
    .addArgument(roleArgument())
    .requiredOption('--espruino <hex>', 'the stock MDBT42Q firmware from espruino.com')
    .option('--probe <serial>', "the board's serial number in `uwb ports`; repeatable", collect)
    .addOption(
      new Option('--programmer <name>', 'default: the first that is installed').choices(
        PROGRAMMERS,
      ),
    )
    .addOption(
      new Option('--out <file>', 'only write the merged hex').conflicts(['probe', 'programmer']),
    )
    .action(flash);
}
