import { type Command, Option } from 'commander';
import { parseDuration } from '../base/arguments.js';
import { untilInterrupted } from './interrupt.js';
import { addSimulationOptions, type SourceOptions } from './source.js';

interface Flags extends Pick<SourceOptions, 'seed' | 'firmware'> {
  seconds?: string;
  csv?: true;
  energy?: true;
}

async function runSim(path: string, flags: Flags): Promise<void> {
  const seconds =
    flags.seconds === undefined ? undefined : parseDuration('--seconds', flags.seconds);
  const { loadSimulation } = await import('../sources/simulated-source.js');
  const { reportSimulation } = await import('./reports/sim.js');
  const simulation = await loadSimulation(path, flags);
  await untilInterrupted((signal) =>
    reportSimulation(simulation, { seconds, csv: flags.csv, energy: flags.energy, signal }),
  );
}

export function registerSim(program: Command): void {
  const command = program
    .command('sim')
    .description('run a scenario on simulated boards, and show the fixes with their error')
    .argument('<scenario>', 'the scenario: a JSON file, or demo')
    .option(
      '--seconds <S>',
      'how long to simulate (default: until Ctrl-C, or for a file, the scenario)',
    );
  addSimulationOptions(command)
    .option('--csv', 'write each fix as CSV, as fast as it can be simulated')
    .addOption(
      new Option(
        '--energy',
        "write each node's mean current over the second half of the run, as CSV",
      ).conflicts('csv'),
    )
    .action(runSim);
}
