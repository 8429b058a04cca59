import { InvalidArgumentError, type Command } from 'commander';
import type { Source } from '../network/types.js';
import type { PlayOptions } from '../show/play.js';
import type { SourceNeeds, SourceOptions } from '../sources/source.js';
import { collect } from './boards.js';

export type { Source, SourceNeeds, SourceOptions };

function parseSeed(text: string): number {
  if (/^\d{1,10}$/.test(text) && Number(text) < 2 ** 32) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 0 to 4294967295.');
}

export function addSimulationOptions(command: Command): Command {
  return command
    .option('--seed <n>', 'seed of the simulation (default: 1)', parseSeed)
    .option('--firmware <file>', 'emulate every board with this stock Espruino zip or hex');
}

/** With `boardsOnly`, recordings and brokers are not offered. */
export function addSourceOptions(command: Command, { boardsOnly = false } = {}): Command {
  command
    .option('--port <port>', "a master's or tag's serial port; may be repeated", collect)
    .option('--sim <scenario>', 'simulate this scenario file');
  addSimulationOptions(command).option('--site <file>', "take the tags' names from a site file");
  if (boardsOnly) return command;
  return command
    .option('--replay <file>', 'play a recording')
    .option('--broker <url>', 'take positions that other hosts send to this MQTT broker');
}

/** A command that holds ports lets consoles attach to it, as they cannot open the ports themselves. */
export async function servicesFor({ port }: SourceOptions): Promise<PlayOptions['serve']> {
  return port && (await import('./show-services.js')).serveShow;
}

export async function openSource(options: SourceOptions, needs?: SourceNeeds): Promise<Source> {
  return (await import('../sources/source.js')).openSource(options, needs);
}
