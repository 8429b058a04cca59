import { Command } from 'commander';
import { UwbError } from '../errors.js';

const program = new Command('uwb').description(
  'Ultra-wideband positioning on DWM1001-DEV boards running Espruino',
);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof UwbError)) throw error;
  console.error(`uwb: ${error.message}\n${error.remedy}`);
  process.exitCode = 1;
}
