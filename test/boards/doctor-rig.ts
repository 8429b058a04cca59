import { onTestFinished } from 'vitest';
import { examine, type DoctorOptions } from '../../host/firmware/doctor/doctor.js';
import type { ScenarioInput } from '../../host/sim/scenario.js';
import { parseScenario } from '../../host/sim/scenario-file.js';
import { Simulation, type SimulationOptions } from '../../host/sim/simulation.js';
import { simulatedSubjects } from '../../host/sources/doctor-subjects.js';

export const LONE = {
  rateHz: 40,
  master: { position: [0, 0, 1] },
  anchors: [],
} satisfies ScenarioInput;

/** A master, an anchor 1.5 m from it and another 12 m away. */
export const TRIO = {
  ...LONE,
  anchors: [{ position: [1.5, 0, 1] }, { position: [0, 12, 1] }],
} satisfies ScenarioInput;

export interface Visit extends DoctorOptions, SimulationOptions {
  /** Brings a fault about once the network runs. */
  spoil?: (simulation: Simulation) => unknown;
}

export async function visit(scenario: ScenarioInput, { spoil, ...options }: Visit = {}) {
  const simulation = await Simulation.create(parseScenario(scenario), options);
  const subjects = await simulatedSubjects(simulation);
  onTestFinished(() => subjects.close());
  await spoil?.(simulation);
  const checks = await subjects.run(
    examine(subjects.attached, subjects.network, { seconds: 2, ...options }),
  );
  const failures = checks.filter(({ verdict }) => verdict === 'fail');
  return { simulation, subjects, checks, failures };
}

/** Types a line into a board's console. */
export const typed = (node: string, line: string) => async (simulation: Simulation) => {
  simulation.port(node).write(Buffer.from(`\x10${line}\n`));
  await simulation.runFor(0.1);
};
