import { packagePath } from '../base/package-root.js';
import { parseJson, readJsonFile } from '../files/tables/json.js';
import type { ReadOptions } from '../files/tables/text.js';
import { scenarioDoubts } from './scenario-doubts.js';
import { type Scenario, scenarioSchema } from './scenario.js';

/** `demo` names the demo studio. A file of that name is `./demo`. */
export function scenarioPath(name: string): string {
  return name === 'demo' ? packagePath('host', 'gui', 'demo.json') : name;
}

export function readScenario(path: string, options: ReadOptions = {}): Promise<Scenario> {
  return Promise.resolve().then(() => {
    const scenario = readJsonFile(scenarioPath(path), scenarioSchema, options);
    for (const doubt of scenarioDoubts(scenario)) options.onWarning?.(doubt);
    return scenario;
  });
}

/** Checks a scenario that a program made, and fills in the defaults. */
export function parseScenario(value: unknown): Scenario {
  return parseJson(JSON.stringify(value, undefined, 1) ?? '', scenarioSchema, 'The scenario');
}
