import { parseJson, readJsonFile } from '../files/tables/json.js';
import type { ReadOptions } from '../files/tables/text.js';
import { type Scenario, scenarioSchema } from './scenario.js';

export function readScenario(path: string, options: ReadOptions = {}): Promise<Scenario> {
  return Promise.resolve().then(() => readJsonFile(path, scenarioSchema, options));
}

/** Checks a scenario that a program made, and fills in the defaults. */
export function parseScenario(value: unknown): Scenario {
  return parseJson(JSON.stringify(value, undefined, 1) ?? '', scenarioSchema, 'The scenario');
}
