import { Option, type Command } from 'commander';
import { UwbError } from '../base/errors.js';
import { terminalSafe } from '../base/text.js';
import { PROGRAMMERS, type Programmer } from '../firmware/boards/programmers.js';
import {
  ESPRUINO_ZIP,
  GET_ESPRUINO,
  GET_SOFTDEVICE,
  SOFTDEVICE_HEX,
} from '../firmware/build/downloads.js';
import type { Role } from '../firmware/build/roles.js';
import { collect, roleArgument } from './boards.js';
import { reportFailure } from './failure.js';
import { untilInterrupted } from './interrupt.js';

interface FlashOptions {
  espruino?: string;
  softdevice?: string;
  probe?: string[];
  programmer?: Programmer;
  out?: string;
}

async function flash(role: Role, options: FlashOptions): Promise<void> {
  if (options.espruino === undefined) {
    const remedy = `${GET_ESPRUINO} Give it as --espruino.\n${GET_SOFTDEVICE}`;
    throw new UwbError('bad-input', 'Flashing needs --espruino and --softdevice.', remedy);
  }
  const { storageImage } = await import('../firmware/build/image.js');
  const { wholeFlash } = await import('../firmware/build/espruino-hex.js');
  const memory = wholeFlash(options.espruino, storageImage(role), options.softdevice);
  if (options.out !== undefined) {
    const { writeHexFile } = await import('../firmware/build/hex.js');
    writeHexFile(options.out, memory);
    console.error(`Wrote the ${role}'s whole flash to ${terminalSafe(options.out)}.`);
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
    .option('--espruino <file>', `required: ${ESPRUINO_ZIP} from espruino.com, or a whole hex`)
    .option('--softdevice <hex>', `${SOFTDEVICE_HEX}; a whole hex needs none`)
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
