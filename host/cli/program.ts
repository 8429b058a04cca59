import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { packagePath } from '../base/package-root.js';

/** In the order of the help. Only the command that is called gets loaded. */
const COMMANDS = new Map<string, () => Promise<(program: Command) => void>>([
  ['run', async () => (await import('./run.js')).registerRun],
  ['new', async () => (await import('./new.js')).registerNew],
  ['gui', async () => (await import('./gui.js')).registerGui],
  ['console', async () => (await import('./console.js')).registerConsole],
  ['track', async () => (await import('./track.js')).registerTrack],
  ['follow', async () => (await import('./follow.js')).registerFollow],
  ['repair', async () => (await import('./repair.js')).registerRepair],
  ['ports', async () => (await import('./ports.js')).registerPorts],
  ['doctor', async () => (await import('./doctor.js')).registerDoctor],
  ['flash', async () => (await import('./flash.js')).registerFlash],
  ['upload', async () => (await import('./upload.js')).registerUpload],
  ['build', async () => (await import('./build.js')).registerBuild],
  ['plan', async () => (await import('./plan.js')).registerPlan],
  ['survey', async () => (await import('./survey.js')).registerSurvey],
  ['solve', async () => (await import('./solve.js')).registerSolve],
  ['export', async () => (await import('./export.js')).registerExport],
  ['sim', async () => (await import('./sim.js')).registerSim],
]);

/** The command line, with the command `name` alone if there is one of that name. */
export async function createProgram(name = ''): Promise<Command> {
  const { version, description } = JSON.parse(
    readFileSync(packagePath('package.json'), 'utf8'),
  ) as {
    version: string;
    description: string;
  };
  const program = new Command('uwb')
    .description(description)
    .version(version)
    .showHelpAfterError('Add --help for the usage.');
  const called = COMMANDS.get(name);
  for (const load of called ? [called] : COMMANDS.values()) (await load())(program);
  return program;
}
